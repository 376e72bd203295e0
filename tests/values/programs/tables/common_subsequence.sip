max(a, b) { return a > b ? a : b; }
read(n) { var a, i; a = [n of 0]; for (i : 0 .. n) a[i] = input; return a; }
main() {
  var n, m, s, t, d, i, j;
  n = input; m = input;
  if (n < 0 or n > 50) n = 0;
  if (m < 0 or m > 50) m = 0;
  s = read(n); t = read(m);
  d = [n + 1 of []];
  for (i : 0 .. n + 1) d[i] = [m + 1 of 0];
  for (i : 1 .. n + 1) for (j : 1 .. m + 1)
    d[i][j] = s[i - 1] == t[j - 1] ? d[i - 1][j - 1] + 1 : max(d[i - 1][j], d[i][j - 1]);
  i = n; j = m;
  while (i > 0 and j > 0) {
    if (s[i - 1] == t[j - 1]) { output s[i - 1]; i--; j--; }
    else if (d[i - 1][j] >= d[i][j - 1]) i--;
    else j--;
  }
  return d[n][m];
}
