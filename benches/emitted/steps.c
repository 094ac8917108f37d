// Prints the nanoseconds of one emitted step and of one written by hand. emitted.py builds and runs it.
#define _POSIX_C_SOURCE 199309L
#include <assert.h>
#include <stdio.h>
#include <time.h>

#ifdef PAIR
#include "dopri5.c"
#define NAMED(name) dopri5_##name
#else
#include "rk4.c"
#define NAMED(name) rk4_##name
#endif

#define EACH for (size_t i = 0; i < n; i++)

// A ring of coupled nonlinear equations, out of line as a real right-hand side would be.
__attribute__((noipa)) static void f(double t, const double *y, double *out, void *data) {
    const size_t last = *(size_t *)data - 1;
    for (size_t i = 0; i < last; i++) out[i] = y[i + 1] - y[i] * y[i];
    out[last] = t * 1e-9 + y[0] - y[last] * y[last];
}

typedef struct {
    size_t n;
    double *k[7], *stage, *error;
} hand_work;

int hand_step(hand_work *w, NAMED(function) *rhs, void *data, double t, double h, const double *restrict y, double *restrict y_next) {
    const size_t n = w->n;
    double *restrict k1 = w->k[0], *restrict k2 = w->k[1], *restrict k3 = w->k[2], *restrict k4 = w->k[3], *restrict stage = w->stage;
#ifdef PAIR
    // The first slope is the last of the step before.
    double *restrict k5 = w->k[4], *restrict k6 = w->k[5], *restrict k7 = w->k[6], *restrict error = w->error;
    EACH stage[i] = y[i] + h * 0.2 * k1[i];
    rhs(t + 0.2 * h, stage, k2, data);
    EACH stage[i] = y[i] + h * (3. / 40 * k1[i] + 9. / 40 * k2[i]);
    rhs(t + 0.3 * h, stage, k3, data);
    EACH stage[i] = y[i] + h * (44. / 45 * k1[i] - 56. / 15 * k2[i] + 32. / 9 * k3[i]);
    rhs(t + 0.8 * h, stage, k4, data);
    EACH stage[i] = y[i] + h * (19372. / 6561 * k1[i] - 25360. / 2187 * k2[i] + 64448. / 6561 * k3[i] - 212. / 729 * k4[i]);
    rhs(t + 8. / 9 * h, stage, k5, data);
    EACH stage[i] = y[i] + h * (9017. / 3168 * k1[i] - 355. / 33 * k2[i] + 46732. / 5247 * k3[i] + 49. / 176 * k4[i] - 5103. / 18656 * k5[i]);
    rhs(t + h, stage, k6, data);
    EACH y_next[i] = y[i] + h * (35. / 384 * k1[i] + 500. / 1113 * k3[i] + 125. / 192 * k4[i] - 2187. / 6784 * k5[i] + 11. / 84 * k6[i]);
    rhs(t + h, y_next, k7, data);
    EACH error[i] = h * (71. / 57600 * k1[i] - 71. / 16695 * k3[i] + 71. / 1920 * k4[i] - 17253. / 339200 * k5[i] + 22. / 525 * k6[i] - 0.025 * k7[i]);
    w->k[0] = k7;
    w->k[6] = k1;
#else
    rhs(t, y, k1, data);
    EACH stage[i] = y[i] + 0.5 * h * k1[i];
    rhs(t + 0.5 * h, stage, k2, data);
    EACH stage[i] = y[i] + 0.5 * h * k2[i];
    rhs(t + 0.5 * h, stage, k3, data);
    EACH stage[i] = y[i] + h * k3[i];
    rhs(t + h, stage, k4, data);
    EACH y_next[i] = y[i] + h / 6 * (k1[i] + 2 * (k2[i] + k3[i]) + k4[i]);
#endif
    return 0;
}

static double now(void) {
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return 1e9 * (double)time.tv_sec + (double)time.tv_nsec;
}

int main(int count, char **arguments) {
    assert(count == 3);
    size_t n = (size_t)atol(arguments[2]);
    const size_t steps = 2000000 / (n + 7);
    const double h = 1e-5 * (count - 2);
    double best[2] = {1e300, 1e300}, first[2];
    for (int round = 0; round < 82; round++) {
        const int by_hand = round % 2;
        double *memory = calloc(11 * n, sizeof *memory), *y = memory + 9 * n, *y_next = y + n;
        hand_work hand = {n, {0}, memory + 7 * n, memory + 8 * n};
        NAMED(work) work;
        if (!memory || NAMED(init)(&work, n)) return 1;
        for (int j = 0; j < 7; j++) hand.k[j] = memory + j * n;
        EACH y[i] = 0.5;
        f(0, y, hand.k[0], &n);
        const double start = now();
        for (size_t step = 0; step < steps; step++) {
            if (by_hand) {
                hand_step(&hand, f, &n, (double)step * h, h, y, y_next);
            } else {
                NAMED(step)(&work, f, &n, (double)step * h, h, y, y_next);
#ifdef PAIR
                dopri5_accept(&work);
#endif
            }
            double *held = y;
            y = y_next;
            y_next = held;
        }
        best[by_hand] = fmin(best[by_hand], (now() - start) / (double)steps);
        first[by_hand] = y[0];
        NAMED(free)(&work);
        free(memory);
    }
    assert(fabs(first[0] - first[1]) < 1e-10);
    printf("%f %f\n", best[0], best[1]);
    return 0;
}
