"""Random programs that build, walk and rewire lists, cycles, doubly linked lists, lists of lists and trees."""

from random import Random
from string import Template

_KINDS = {
    "list": ("next",),
    "doubly": ("next", "prev"),
    "tree": ("left", "right"),
    "family": ("left", "right", "parent"),
    "sideways": ("left", "right"),
    "grid": ("down", "left", "right"),
    "rows": ("next",),
    "shared": ("next",),
    "methods": ("next",),
}
_LINKED_BACK = ("doubly", "family", "sideways", "grid")
"""Their last link leads back, whether or not its name says so."""
_POINTERS = ("a", "b", "c")

# In these, $p, $q and $r are the pointer variables in some order, $f and $g two links, and $b the link back.
_HELPERS = {
    "size": "var k; k = 0; while (p != null) { k = k + 1; p = (*p).$f; } return k;",
    "depth": "var k; k = 0; if (p != null) { k = 1 + depth((*p).$f, q, n); } return k;",
    "bump": "if (p != null) { (*p).val = (*p).val + 1; n = bump((*p).$f, q, n) + 1; } return n;",
    "cons": "return $cons;",
    "build": "while (n > 0) { p = $cons; n = n - 1; } return p;",
    "grow": "if (n > 0) { p = grow(p, q, n - 1); p = $cons; } return p;",
    "last": "if (p != null) { while ((*p).$f != null) { p = (*p).$f; } } return p;",
    "nth": "while ((n > 0) * (p != null)) { p = (*p).$f; n = n - 1; } return p;",
    "reverse": "var t; q = null; while (p != null) { t = (*p).$f; (*p).$f = q; q = p; p = t; } return q;",
    "append": "if (p == null) { p = q; } else { (*p).$f = append((*p).$f, q, n); } return p;",
    "insert": "if (p == null) { p = $leaf; } else if ((*p).val > n) { (*p).$f = insert((*p).$f, q, n); } "
    "else { (*p).$g = insert((*p).$g, q, n); } return p;",
    "remove": "if (p != null) { if ((*p).val == n) { p = (*p).$f; } "
    "else { (*p).$f = remove((*p).$f, q, n); } } return p;",
    "rotate": "if (p != null) { if ((*p).$f != null) "
    "{ q = (*p).$f; (*p).$f = (*q).$g; (*q).$g = p; p = q; } } return p;",
    "leak": "var r; r = $record; p = &r; return $cons;",
    "embed": "var o; o = alloc {inner: $record}; p = &(*o).inner; return $cons;",
    "local": "var r; r = $record; p = &r; n = 0; while (p != null) { n = n + 1; p = (*p).$f; } return n;",
}
_METHODS = {
    "own": "return (*p).val;",
    "following": "var k; k = 0; if ((*p).next != null) { k = (*(*p).next).val; } return k;",
    "cut": "(*p).next = null; return 1;",
}
_COUNTING = ("size", "depth", "bump", "local")
_BUILDERS = (
    "while (n > i) { $p = $push; $mend i = i + 1; }",
    "while (input > 0) { $p = $push; $mend j = j + 1; }",
    "while (n > i) { $p = $push; $mend $q = $other; i = i + 1; }",
    "$p = $leaf; $q = $p; while (n > i) { (*$q).$f = $after; $q = (*$q).$f; i = i + 1; }",
    "$p = $leaf; $q = $p; while (n > i) { (*$q).$f = $after; $q = (*$q).$f; i = i + 1; } (*$q).$f = $p; $close",
    "while (n > i) { $r = $after; if ($q == null) { $p = $r; } else { (*$q).$f = $r; } $q = $r; i = i + 1; }",
    "$p = $leaf; while (n > i) { $r = $p; while ($r != null) { $q = $r; $fork } $attach i = i + 1; }",
    "$p = $push; $mend $p = $push; $mend",
    "$p = $plain; $mend $p = $plain; $mend $p = $plain; $mend $twice $p = $plain; $mend $twice",
    "while (input > 0) { $p = null; $p = $plain; $mend $p = $plain; $mend if (i > 0) { $twice } i = i + 1; }",
    "$p = $odd; while (n > i) { $p = $push; $mend i = i + 1; }",
)
_STEPS = (
    ("", "$p = $q;"),
    ("", "$p = null;"),
    ("", "$p = $push; $mend i = i + 1;"),
    ("$p != null", "$p = (*$p).$f;"),
    ("$p != null", "$p = (*$p).$f; i = i - 1;"),
    ("$p != null", "$q = (*$p).$any;"),
    ("$p != null", "(*$p).$any = $q;"),
    ("$p != null", "(*$p).$any = null;"),
    ("$p != null", "(*$p).val = j; j = j + 1;"),
    ("$p != null", "j = j + (*$p).val;"),
    ("$p != null", "if ((*$p).$f != null) { (*$p).$f = (*(*$p).$f).$f; $relink i = i - 1; }"),
    ("$p != null", "if ((*$p).$any != null) { output (*(*$p).$any).val; }"),
    ("$p != null", "$q = alloc *$p;"),
    ("$p != null", "w = &(*$p).$f; if (*w != null) { *w = (**w).$f; }"),
    ("i > 0", "$p = (*$p).$f; i = i - 1;"),
    ("$p == $q", "j = j + 1;"),
    ("$p != null", "if ((*$p).val > i) { error 1; }"),
    ("$p != null", "$inner"),
    ("$p != null", "$inner"),
    ("($p != null) * ($q != null)", "*$p = *$q;"),
    ("$p != null", "v = &(*$p).val;"),
    ("v != null", "*v = *v - 1; output *v;"),
    ("$p != null", "s = *$p; $q = &s;"),
    ("$p != null", "s = $leaf_record; (*$p).$any = &s;"),
)
_WALKS = (
    "$q = $p; while ($q != null) { $body $q = (*$q).$any; j = j + 1; }",
    "$q = $p; j = 0; while (($q != null) * (n > j)) { $q = (*$q).$any; j = j + 1; }",
    "$q = $p; j = i; while (j > 0) { $q = (*$q).$f; j = j - 1; }",
    "$q = null; while ($p != null) { $r = (*$p).$f; (*$p).$f = $q; $q = $p; $p = $r; }",
    "$q = $p; $r = $p; while ($r != null) { $r = (*$r).$f; if ($r != null) { $r = (*$r).$f; $q = (*$q).$f; } }",
    "w = &$p; while (*w != null) { if ((**w).val > 2) { *w = (**w).$f; } else { w = &(**w).$f; } }",
    "while (input > 0) { $body $more }",
)


def generate_structure_program(seed: int | str) -> str:
    return _Writer(Random(seed)).program()


class _Writer:
    def __init__(self, random: Random) -> None:
        self.random = random
        self.kind = random.choice(("list", "list", "list", *_KINDS))
        self.links = _KINDS[self.kind]
        self.back = self.links[-1] if self.kind in _LINKED_BACK else ""
        self.onward = [link for link in self.links if link != self.back]
        self.helpers: dict[str, str] = {}

    def program(self) -> str:
        random = self.random
        lines = [self.fill(random.choice(_BUILDERS), _POINTERS)]
        for _ in range(random.choice((1, 1, 2, 2, 3))):
            lines.append(self.fill(random.choice(_WALKS + _BUILDERS[:2])) if random.random() < 0.5 else self.step())
        lines += [f"if ({name} != null) {{ output (*{name}).val; }}" for name in random.sample(_POINTERS, 2)]
        start = "var a, b, c, i, j, s, v, w;\na = null; b = null; c = null; v = null; i = 0; j = 0;"
        return "\n".join([*self.helpers.values(), "main(n) {", start, *lines, "return i + j;", "}"])

    def step(self) -> str:
        random = self.random
        if random.random() < 0.35:
            name = self.helper(list(_HELPERS))
            target, argument = "j" if name in _COUNTING else "$p", random.choice(("n", "i", "2", "input"))
            if target == "$p" and random.random() < 0.25:
                return self.fill(
                    f"if ($p != null) {{ (*$p).$any = {name}({random.choice(('(*$p).$f', '$r'))}, $q, n); }}"
                )
            return self.fill(f"{target} = {name}({random.choice(('$p', '$p', '$r'))}, $q, {argument});")
        guard, action = random.choice(_STEPS)
        return self.fill(f"if ({guard}) {{ {action} }}" if guard and random.random() < 0.93 else action)

    def calls_on_constants(self, p: str, q: str) -> str:
        name = self.helper(list(_HELPERS))
        target = "j" if name in _COUNTING else q
        longer = self.record(**{self.onward[0]: p, "val": "0"})
        return f"{target} = {name}({p}, null, 2); {target} = {name}(alloc {longer}, null, 1);"

    def helper(self, names: list[str]) -> str:
        name = self.random.choice(names)
        self.helpers.setdefault(name, f"{name}(p, q, n) {{ {self.fill(_HELPERS[name], ('p', 'q', 'p'))} }}")
        return name

    def record(self, **links: str) -> str:
        fields = {"val": self.random.choice(("0", "1", "input", "n")), **dict.fromkeys(self.links, "null"), **links}
        if self.kind == "rows":
            cell = "alloc {more: null, item: n}"
            fields["row"] = self.random.choice(("null", cell, f"alloc {{more: {cell}, item: 2}}"))
        elif self.kind == "shared":
            fields["count"] = self.random.choice(("&n", "&n", "alloc 0", "null"))
        elif self.kind == "methods":
            fields["get"] = self.random.choice(list(_METHODS))
            self.helpers |= {name: f"{name}(p) {{ {body} }}" for name, body in _METHODS.items()}
        return f"{{{', '.join(f'{name}: {value}' for name, value in fields.items() if name)}}}"

    def fill(self, template: str, pointers: tuple[str, ...] | None = None) -> str:
        random, back = self.random, self.back
        p, q, r = pointers or random.sample(_POINTERS, 3)
        f, g = random.sample(self.onward, 2) if len(self.onward) > 1 else self.onward * 2
        mend = f"if ((*{p}).{f} != null) {{ (*(*{p}).{f}).{back} = {p}; }}" if back else ""
        row = f"if ((*{p}).row != null) {{ (*{p}).row = (*(*{p}).row).more; }}"
        longer = f"(*{p}).row = alloc {{more: (*{p}).row, item: i}};"
        after = f"alloc {self.record(**{back: q})}"
        inner = {
            "rows": random.choice((row, longer)),
            "shared": f"if ((*{p}).count != null) {{ *(*{p}).count = *(*{p}).count - 1; }}",
            "methods": f"j = ((*{p}).get)({p});",
        }
        words = {
            "record": self.record(**{f: p}),
            "cons": f"alloc {self.record(**{f: p})}",
            "push": f"alloc {self.record(**{f: p})}",
            "other": f"alloc {self.record(**{f: q})}",
            "plain": f"alloc {self.record(**{f: p, 'val': '1'})}",
            "twice": self.calls_on_constants(p, q) if "$twice" in template else "",
            "leaf": f"alloc {self.record()}",
            "after": after,
            "close": f"(*{p}).{back} = {q};" if back else "",
            "fork": f"if (input > 1) {{ {r} = (*{r}).{f}; }} else {{ {r} = (*{r}).{g}; }}",
            "attach": f"if ((*{q}).{f} == null) {{ (*{q}).{f} = {after}; }} else {{ (*{q}).{g} = {after}; }}",
            "inner": inner.get(self.kind, f"output (*{p}).val;"),
            "leaf_record": self.record(),
            "odd": f"{self.helper(['leak', 'embed'])}({p}, {q}, n)" if "$odd" in template else "",
            "any": random.choice(self.links),
            "body": self.step() if "$body" in template else "",
            "more": self.step() if "$more" in template else "",
        }
        return Template(template).substitute(words, p=p, q=q, r=r, f=f, g=g, mend=mend, relink=mend)
