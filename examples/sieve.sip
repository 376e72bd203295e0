// SIP: the sieve of Eratosthenes counts the primes below `limit`.
// Debug it with the input 12, and watch the array in the picture of the memory.

main(limit) {
  var isPrime, candidate, multiple, count;
  if (limit < 0) limit = 0;
  isPrime = [limit of true];
  count = 0;
  for (candidate : 2 .. limit) {
    if (isPrime[candidate]) {
      count++;
      for (multiple : 2 * candidate .. limit by candidate) isPrime[multiple] = false;
    }
  }
  return count;
}
