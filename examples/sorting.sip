// SIP, with arrays, booleans and `for`: each index of this insertion sort is proved to be in bounds.
// Hover over `place`. Then let the outer loop end at `#values + 1`.

sort(values) {
  var next, place, moving, value;
  for (next : 1 .. #values) {
    value = values[next];
    place = next;
    moving = true;
    while (place > 0 and moving) {
      moving = values[place - 1] > value;
      if (moving) {
        values[place] = values[place - 1];
        place--;
      }
    }
    values[place] = value;
  }
  return values;
}

main() {
  var values, value;
  values = sort([input, input, input, input]);
  for (value : values) output value;
  return #values;
}
