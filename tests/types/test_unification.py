from analyses.solvers.unification import Term, find, first_binding, unify, unify_all


def pair(first, second):
    return Term("pair", {0: first, 1: second})


def test_binds_variables_on_both_sides():
    a, b = Term(), Term()
    assert unify(pair(a, Term("x")), pair(Term("y"), b)) is None
    assert (find(a).constructor, find(b).constructor) == ("y", "x")


def test_cyclic_terms_of_different_periods_unify():
    a, b = Term(), Term()
    unify(a, Term("box", {0: a}))
    unify(b, Term("box", {0: Term("box", {0: b})}))
    assert unify(a, b) is None
    assert find(a) is find(b) is find(find(b).arguments[0])


def test_a_failure_changes_nothing():
    variable, partial = Term(), Term("record", {"a": Term()}, open=True)
    x, y = Term("x"), Term("y")
    clash = unify_all([(variable, x), (partial, Term("record", {"b": Term()}, open=True)), (variable, y)])
    assert clash == (x, y, None)
    assert find(variable) is variable
    assert [*find(partial).arguments] == ["a"]


def test_open_terms_gather_labels_until_a_closed_one_ends_it():
    a, b = (Term("record", {label: Term()}, open=True) for label in "ab")
    assert unify(a, b) is None
    assert unify(a, Term("record", {"a": Term()})).label == "b"
    assert unify(a, Term("record", {label: Term() for label in "abc"})) is None
    assert not find(b).open


def test_a_variable_remembers_what_first_bound_it():
    a, b = Term(), Term()
    unify(a, Term("box", {0: Term()}, origin="first"))
    unify(b, Term("box", {0: Term()}, origin="second"))
    unify(a, b)
    assert [first_binding(term).origin for term in (a, b)] == ["first", "second"]
