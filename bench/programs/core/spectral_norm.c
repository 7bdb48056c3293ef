/* A spectral norm by the power method. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

static double entry(long i, long j) { return 1.0 / (double)((i + j) * (i + j + 1) / 2 + i + 1); }

/* Sets v to the transpose of A times A u, using w. */
static void times_both(long n, const double *u, double *v, double *w) {
  for (long i = 0; i < n; i++) {
    double sum = 0;
    for (long j = 0; j < n; j++) sum += entry(i, j) * u[j];
    w[i] = sum;
  }
  for (long i = 0; i < n; i++) {
    double sum = 0;
    for (long j = 0; j < n; j++) sum += entry(j, i) * w[j];
    v[i] = sum;
  }
}

int main(int argc, char **argv) {
  long n = argc > 1 ? atol(argv[1]) : 0;
  double *u = calloc(3 * n, sizeof *u), *v = u + n, *w = v + n, uv = 0, vv = 0, sum = 0;
  for (long i = 0; i < n; i++) u[i] = 1;
  for (int round = 0; round < 10; round++) {
    times_both(n, u, v, w);
    times_both(n, v, u, w);
  }
  for (long i = 0; i < n; i++) uv += u[i] * v[i], vv += v[i] * v[i], sum += u[i];
  printf("norm %.9f\nsum %.4f\n", sqrt(uv / vv), sum);
}
