/* The sun and the four outer planets. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#define SOLAR_MASS (4.0 * 3.141592653589793 * 3.141592653589793)
#define DAYS 365.24
#define BODY(x, y, z, vx, vy, vz, mass) {x, y, z, vx * DAYS, vy * DAYS, vz * DAYS, mass * SOLAR_MASS}

static struct body {
  double x, y, z, vx, vy, vz, mass;
} bodies[] = {
    BODY(0, 0, 0, 0, 0, 0, 1),
    BODY(4.84143144246472090, -1.16032004402742839, -1.03622044471123109e-1, 1.66007664274403694e-3,
         7.69901118419740425e-3, -6.90460016972063023e-5, 9.54791938424326609e-4),
    BODY(8.34336671824457987, 4.12479856412430479, -4.03523417114321381e-1, -2.76742510726862411e-3,
         4.99852801234917238e-3, 2.30417297573763929e-5, 2.85885980666130812e-4),
    BODY(12.8943695621391310, -15.1111514016986312, -2.23307578892655734e-1, 2.96460137564761618e-3,
         2.37847173959480950e-3, -2.96589568540237556e-5, 4.36624404335156298e-5),
    BODY(15.3796971148509165, -25.9193146099879641, 1.79258772950371181e-1, 2.68067772490389322e-3,
         1.62824170038242295e-3, -9.51592254519715870e-5, 5.15138902046611451e-5),
};
static struct body *const end = bodies + sizeof bodies / sizeof *bodies;

static void advance(double dt) {
  for (struct body *a = bodies; a < end; a++)
    for (struct body *b = a + 1; b < end; b++) {
      double dx = a->x - b->x, dy = a->y - b->y, dz = a->z - b->z;
      double squared = dx * dx + dy * dy + dz * dz, magnitude = dt / (squared * sqrt(squared));
      a->vx -= dx * b->mass * magnitude;
      a->vy -= dy * b->mass * magnitude;
      a->vz -= dz * b->mass * magnitude;
      b->vx += dx * a->mass * magnitude;
      b->vy += dy * a->mass * magnitude;
      b->vz += dz * a->mass * magnitude;
    }
  for (struct body *a = bodies; a < end; a++) a->x += dt * a->vx, a->y += dt * a->vy, a->z += dt * a->vz;
}

static double energy(void) {
  double e = 0;
  for (struct body *a = bodies; a < end; a++) {
    e += 0.5 * a->mass * (a->vx * a->vx + a->vy * a->vy + a->vz * a->vz);
    for (struct body *b = a + 1; b < end; b++) {
      double dx = a->x - b->x, dy = a->y - b->y, dz = a->z - b->z;
      e -= a->mass * b->mass / sqrt(dx * dx + dy * dy + dz * dz);
    }
  }
  return e;
}

int main(int argc, char **argv) {
  long size = argc > 1 ? atol(argv[1]) : 0;
  for (struct body *b = bodies + 1; b < end; b++) {
    bodies->vx -= b->vx * b->mass / SOLAR_MASS;
    bodies->vy -= b->vy * b->mass / SOLAR_MASS;
    bodies->vz -= b->vz * b->mass / SOLAR_MASS;
  }
  printf("energy before %.9f\n", energy());
  for (long step = 0; step < size; step++) advance(0.01);
  printf("energy after %.9f\n", energy());
  for (struct body *b = bodies; b < end; b++) printf("%.4f %.4f %.4f\n", b->x, b->y, b->z);
}
