/* Estimates, bounds and marks for the solver in whitney.c, and checks the bounds against the true
 * error: once for a converged solve, and once for a solve that stops too early. */
#include <assert.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "curl_equil.h"
#include "whitney.h"

static double current[3] = {0, 0, 1};

static void check(CurlEquilStatus status) {
    if (status == CURL_EQUIL_OK) return;
    fprintf(stderr, "curl-equil failed with status %d: %s\n", status, curl_equil_last_error());
    exit(EXIT_FAILURE);
}

/* At a higher degree this would evaluate the host's basis at the reference points. */
static int32_t magnetic_field(void *context, int64_t cell_count, const int32_t *cells,
                              int64_t points_per_cell, const double *reference,
                              const double *physical, double *values) {
    const Host *host = context;
    (void)reference, (void)physical;
    for (int64_t i = 0; i < cell_count; i++)
        for (int64_t k = 0; k < points_per_cell; k++)
            for (int c = 0; c < 3; c++) *values++ = host->field[cells[i] - 1][c];
    return 0;
}

static int32_t uniform(void *context, int64_t cell_count, const int32_t *cells,
                       int64_t points_per_cell, const double *reference, const double *physical,
                       double *values) {
    const double *vector = context;
    (void)cells, (void)reference, (void)physical;
    for (int64_t i = 0; i < 3 * cell_count * points_per_cell; i++) values[i] = vector[i % 3];
    return 0;
}

/* The exact potential is (0, 0, u) with -laplace u = 1 on the unit square, whose energy is a Fourier
 * series. The product of H and H_h is that of (0, x, 0) and H_h, since both have the same curl. */
static double true_error(const Host *host) {
    const double pi = acos(-1);
    double squared = 1.0 / 12;
    for (int n = 1; n < 2000; n += 2) squared -= 16 * tanh(n * pi / 2) / pow(n * pi, 5);
    for (int cell = 0; cell < CELLS; cell++) {
        const double *h = host->field[cell];
        double x = 0;
        for (int i = 0; i < 4; i++) x += host->vertices[host->cells[cell][i] - 1][0] / 4;
        squared += (h[0] * h[0] + h[1] * h[1] + h[2] * h[2] - 2 * x * h[1]) / CELLS;
    }
    return sqrt(squared);
}

/* Returns the share of the upper bound that is the solver's error. */
static double report(const Host *host, const CurlEquilEstimator *estimator,
                     const CurlEquilField *h, const CurlEquilField *j) {
    CurlEquilEstimate *estimate;
    double total, indicators[CELLS];
    int32_t marked[CELLS];
    int64_t marked_count;
    check(curl_equil_estimate_new(estimator, h, j, &estimate));
    check(curl_equil_estimate_total(estimate, &total));
    check(curl_equil_estimate_cell_indicators(estimate, CELLS, indicators));
    check(curl_equil_mark(CURL_EQUIL_MARK_DORFLER, 0.5, CELLS, indicators, 1, marked, &marked_count));
    curl_equil_estimate_free(estimate);

    CurlEquilBounds *bounds;
    double lower, upper, solver_error;
    check(curl_equil_bounds_new_bracket(estimator, h, j, &bounds));
    check(curl_equil_bounds_guaranteed(bounds, CURL_EQUIL_BOUND_LOWER, &lower));
    check(curl_equil_bounds_guaranteed(bounds, CURL_EQUIL_BOUND_UPPER, &upper));
    check(curl_equil_bounds_part(bounds, CURL_EQUIL_PART_SOLVER_ERROR, &solver_error));
    curl_equil_bounds_free(bounds);

    const double error = true_error(host);
    printf("  %.4f <= error %.4f <= %.4f, guaranteed; solver error %.1e\n", lower, error, upper,
           solver_error);
    printf("  indicator %.4f; %d of %d cells marked\n", total, (int)marked_count, CELLS);
    assert(0.5 * error < lower && lower <= error && error <= upper && upper < 1.5 * error);

    double marked_squares = 0;
    for (int64_t i = 0; i < marked_count; i++) marked_squares += pow(indicators[marked[i] - 1], 2);
    assert(marked_count < CELLS / 2 && marked_squares >= (0.5 - 1e-9) * total * total);
    return solver_error / upper;
}

int main(void) {
    static Host host;
    host_mesh(&host);

    CurlEquilMesh *mesh;
    CurlEquilEstimator *estimator;
    CurlEquilField *h, *j;
    check(curl_equil_mesh_new(VERTICES, *host.vertices, CELLS, *host.cells, 1, &mesh));
    check(curl_equil_estimator_new(mesh, 0, &estimator));
    check(curl_equil_estimator_set_threads(estimator, 2));
    check(curl_equil_field_from_callback(magnetic_field, &host, CURL_EQUIL_CALL_SERIAL, &h));
    check(curl_equil_field_from_callback(uniform, current, CURL_EQUIL_CALL_CONCURRENT, &j));

    puts("A converged solve:");
    host_solve(&host, current, 1000);
    const double converged = report(&host, estimator, h, j);
    puts("Two steps of conjugate gradients:");
    host_solve(&host, current, 2);
    const double stopped = report(&host, estimator, h, j);
    assert(converged < 1e-9 && stopped > 0.1);

    curl_equil_field_free(j);
    curl_equil_field_free(h);
    curl_equil_estimator_free(estimator);
    curl_equil_mesh_free(mesh);
    return EXIT_SUCCESS;
}
