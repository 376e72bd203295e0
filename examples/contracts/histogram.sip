// A histogram of digits. Each digit is an index, and no count is negative.
//@ requires forall (k : 0 .. #digits) 0 <= digits[k] && digits[k] < 10
//@ ensures #result == 10
//@ ensures forall (k : 0 .. 10) result[k] >= 0
histogram(digits) {
  var counts, digit;
  counts = [10 of 0];
  for (digit : digits) {
    counts[digit]++;
  }
  return counts;
}

//@ requires size >= 0
main(size) {
  var digits, i, digit;
  digits = [size of 0];
  for (i : 0 .. size) {
    digit = input;
    //@ assume 0 <= digit && digit < 10
    digits[i] = digit;
  }
  return histogram(digits)[7];
}
