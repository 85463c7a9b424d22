/* The least squared distance from some readings to a sequence with exactly k valleys, and nothing else:
   forward only, so it finds the cost and not the sequence. The inner loops run over the count. */
#include <math.h>
#include <stdlib.h>

static inline double least(double a, double b) { return a < b ? a : b; }

double closest_cost(const double *readings, long length, const double *values, long width, long valleys) {
    long counts = valleys + 1, size = width * counts;
    /* By value and count: the prefixes whose last move went down, and the others. */
    double *memory = malloc((3 * size + counts) * sizeof(double));
    double *falling = memory, *level = memory + size, *fallen = memory + 2 * size, *running = memory + 3 * size;
    for (long cell = 0; cell < size; cell++) {
        double error = values[cell / counts] - readings[0];
        falling[cell] = INFINITY;
        level[cell] = cell % counts ? INFINITY : error * error;
    }
    for (long position = 1; position < length; position++) {
        for (long k = 0; k < counts; k++) running[k] = INFINITY;
        for (long v = width - 1; v >= 0; v--) {
            double error = values[v] - readings[position], loss = error * error;
            const double *restrict down = falling + v * counts, *restrict up = level + v * counts;
            double *restrict next = fallen + v * counts, *restrict above = running;
            for (long k = 0; k < counts; k++) {
                double best = least(above[k], down[k]);
                next[k] = best + loss;
                above[k] = least(best, up[k]);
            }
        }
        for (long k = 0; k < counts; k++) running[k] = INFINITY;
        for (long v = 0; v < width; v++) {
            double error = values[v] - readings[position], loss = error * error;
            const double *restrict down = falling + v * counts;
            double *restrict up = level + v * counts, *restrict below = running;
            below[0] = least(below[0], up[0]);
            up[0] = below[0] + loss;
            for (long k = 1; k < counts; k++) {
                double best = least(below[k], up[k]);
                up[k] = best + loss;
                below[k] = least(best, down[k - 1]);
            }
        }
        double *used = falling;
        falling = fallen;
        fallen = used;
    }
    double cost = INFINITY;
    for (long cell = valleys; cell < size; cell += counts) cost = least(cost, least(falling[cell], level[cell]));
    free(memory);
    return cost;
}
