// Binary search: where the key is, or where it would go.
//@ ensures 0 <= result && result <= #a
position(a, key) {
  var low, high, middle;
  low = 0;
  high = #a;
  //@ invariant 0 <= low && low <= high && high <= #a
  //@ decreases high - low
  while (low < high) {
    middle = (low + high) / 2;
    //@ assert low <= middle && middle < high
    if (a[middle] < key) {
      low = middle + 1;
    } else {
      high = middle;
    }
  }
  return low;
}

//@ requires size >= 0
main(size, key) {
  var evens, i;
  evens = [size of 0];
  for (i : 0 .. size) {
    evens[i] = 2 * i;
  }
  return position(evens, key);
}
