/* The Takeuchi function. */
#include <stdio.h>
#include <stdlib.h>

static long tak(long x, long y, long z) {
  return y < x ? tak(tak(x - 1, y, z), tak(y - 1, z, x), tak(z - 1, x, y)) : z;
}

int main(int argc, char **argv) {
  long size = argc > 1 ? atol(argv[1]) : 0, y = size * 2 / 3, z = size / 3, sum = 0;
  printf("%ld\n", tak(size, y, z));
  for (long x = size - 1; x >= 0; x--) sum = (sum * 31 + tak(x, y, z)) % 1000000007;
  printf("%ld\n", sum);
}
