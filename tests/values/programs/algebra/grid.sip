main(rows, columns) {
  var i, j, cells;
  cells = 0;
  if (rows >= 0 and columns >= 0) {
    for (i : 0 .. rows) for (j : 0 .. columns) cells++;
    assert cells == rows * columns;
  }
  return cells;
}
