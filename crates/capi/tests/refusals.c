/* Null pointers, bad sizes and bad values give status codes, as C sees them through the header.
 * This file compiles as C and as C++. */
#include <assert.h>
#include <math.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "curl_equil.h"

static void expect(int line, CurlEquilStatus found, CurlEquilStatus status, const char *words) {
    if (found == status && strstr(curl_equil_last_error(), words)) return;
    fprintf(stderr, "line %d: status %d, \"%s\"\n", line, found, curl_equil_last_error());
    exit(EXIT_FAILURE);
}

#define OK(call) expect(__LINE__, curl_equil_##call, CURL_EQUIL_OK, "")
#define FAILS(call, status, words) expect(__LINE__, curl_equil_##call, CURL_EQUIL_ERROR_##status, words)
#define IS_NULL(call, name) expect(__LINE__, curl_equil_##call, CURL_EQUIL_ERROR_NULL, "`" name "`")

/* Two cells on the face 1 2 3, counted from 1. */
static const double VERTICES[] = {0, 0, 0, 1, 0, 0, 0, 1, 0, 0, 0, 1, 0, 0, -1};
static const int32_t CELLS[] = {1, 2, 3, 4, 1, 2, 3, 5};
static const double UP[] = {0, 0, 1, 0, 0, 1};

static double number, numbers[9];
static int64_t count;
static int32_t indices[18];

static void meshes(CurlEquilMesh *mesh) {
    const int32_t flat[] = {1, 2, 3, 3}, interior[] = {1, 2, 3}, none[] = {1, 4, 5};
    CurlEquilMesh *made = mesh;
    IS_NULL(mesh_new(5, NULL, 2, CELLS, 1, &made), "vertices");
    assert(made == NULL);
    IS_NULL(mesh_new(5, VERTICES, 2, NULL, 1, &made), "cells");
    IS_NULL(mesh_new(5, VERTICES, 2, CELLS, 1, NULL), "mesh");
    FAILS(mesh_new(-1, VERTICES, 2, CELLS, 1, &made), SIZE, "`vertices` has -1 rows");
    FAILS(mesh_new(5, VERTICES, INT64_MAX, CELLS, 1, &made), SIZE, "`cells`");
    FAILS(mesh_new(0, NULL, 0, NULL, 1, &made), MESH, "no tetrahedra");
    FAILS(mesh_new(5, VERTICES, 2, CELLS, 2, &made), ARGUMENT, "`index_base` is 2");
    FAILS(mesh_new(5, VERTICES, 2, CELLS, 0, &made), MESH, "cell 1 names vertex 5");
    FAILS(mesh_new(4, VERTICES, 2, CELLS, 1, &made), MESH, "cell 2 names vertex 5");
    FAILS(mesh_new(5, VERTICES, 1, flat, 1, &made), MESH, "cell 1 is flat");
    IS_NULL(mesh_add_neumann_faces(NULL, 1, none), "mesh");
    IS_NULL(mesh_add_neumann_faces(mesh, 1, NULL), "faces");
    FAILS(mesh_add_neumann_faces(mesh, -1, none), SIZE, "`faces`");
    FAILS(mesh_add_neumann_faces(mesh, 1, none), MESH, "[1, 4, 5] are not a face");
    FAILS(mesh_add_neumann_faces(mesh, 1, interior), MESH, "[1, 2, 3] is interior");
    OK(mesh_add_neumann_faces(mesh, 0, NULL));
    IS_NULL(mesh_edge_count(NULL, &count), "mesh");
    IS_NULL(mesh_edge_count(mesh, NULL), "edge_count");
    IS_NULL(mesh_edges(NULL, 9, indices), "mesh");
    IS_NULL(mesh_edges(mesh, 9, NULL), "edges");
    FAILS(mesh_edges(mesh, 8, indices), SIZE, "needs 9");
}

static void settings(const CurlEquilMesh *mesh, CurlEquilEstimator *estimator) {
    const int32_t set = CURL_EQUIL_POINTS_ESTIMATE;
    CurlEquilEstimator *made;
    IS_NULL(estimator_new(NULL, 0, &made), "mesh");
    IS_NULL(estimator_new(mesh, 0, NULL), "estimator");
    FAILS(estimator_new(mesh, -1, &made), ARGUMENT, "`degree` is -1");
    FAILS(estimator_new(mesh, INT32_MAX, &made), ARGUMENT, "2147483647");
    IS_NULL(estimator_set_permeability(NULL, 2, UP), "estimator");
    IS_NULL(estimator_set_permeability(estimator, 2, NULL), "permeability");
    FAILS(estimator_set_permeability(estimator, 3, UP), SIZE, "needs 2");
    IS_NULL(estimator_set_remanence(NULL, 2, UP), "estimator");
    IS_NULL(estimator_set_remanence(estimator, 2, NULL), "remanence");
    FAILS(estimator_set_remanence(estimator, 6, UP), SIZE, "needs 2");
    IS_NULL(estimator_set_permeability_tensors(NULL, 2, UP), "estimator");
    IS_NULL(estimator_set_permeability_tensors(estimator, 2, NULL), "tensors");
    FAILS(estimator_set_permeability_tensors(estimator, 18, UP), SIZE, "needs 2");
    IS_NULL(estimator_set_mass(NULL, 2, UP), "estimator");
    IS_NULL(estimator_set_mass(estimator, 2, NULL), "mass");
    FAILS(estimator_set_mass(estimator, 1, UP), SIZE, "needs 2");
    IS_NULL(estimator_set_threads(NULL, 1), "estimator");
    FAILS(estimator_set_threads(estimator, -1), ARGUMENT, "`threads`");
    IS_NULL(estimator_set_method(NULL, 0), "estimator");
    FAILS(estimator_set_method(estimator, 99), ARGUMENT, "`method`");
    IS_NULL(estimator_set_quadrature_degree(NULL, 4), "estimator");
    FAILS(estimator_set_quadrature_degree(estimator, -1), ARGUMENT, "`degree`");
    IS_NULL(estimator_set_flux_degree(NULL, 1), "estimator");
    FAILS(estimator_set_flux_degree(estimator, -1), ARGUMENT, "`degree`");
    IS_NULL(estimator_set_bracket_ratio(NULL, 2), "estimator");
    IS_NULL(estimator_set_memory_limit(NULL, 1), "estimator");
    FAILS(estimator_set_memory_limit(estimator, -1), ARGUMENT, "`bytes`");
    IS_NULL(estimator_set_lift_constant(NULL, 1), "estimator");
    IS_NULL(estimator_points_per_cell(NULL, set, &count), "estimator");
    IS_NULL(estimator_points_per_cell(estimator, set, NULL), "points_per_cell");
    FAILS(estimator_points_per_cell(estimator, 99, &count), ARGUMENT, "`set`");
    OK(estimator_points_per_cell(estimator, set, &count));
    IS_NULL(estimator_reference_points(NULL, set, count, numbers), "estimator");
    IS_NULL(estimator_reference_points(estimator, set, count, NULL), "reference");
    FAILS(estimator_reference_points(estimator, set, 3, numbers), SIZE, "`reference`");
    IS_NULL(estimator_physical_points(NULL, set, 2 * count, numbers), "estimator");
    IS_NULL(estimator_physical_points(estimator, set, 2 * count, NULL), "physical");
    FAILS(estimator_physical_points(estimator, set, 3, numbers), SIZE, "`physical`");
}

typedef struct {
    pthread_t caller;
    int32_t code;
    int calls;
} Idle;

/* Sets no value. */
static int32_t idle(void *context, int64_t cell_count, const int32_t *cells, int64_t per_cell,
                    const double *reference, const double *physical, double *values) {
    Idle *state = (Idle *)context;
    (void)cell_count, (void)cells, (void)per_cell, (void)reference, (void)physical, (void)values;
    assert(pthread_equal(state->caller, pthread_self()));
    state->calls++;
    return state->code;
}

static void fields(const CurlEquilEstimator *estimator, const CurlEquilField *up) {
    Idle state = {pthread_self(), 42, 0};
    CurlEquilField *field;
    CurlEquilEstimate *estimate;
    CurlEquilBounds *bounds;
    IS_NULL(field_from_callback(NULL, NULL, CURL_EQUIL_CALL_SERIAL, &field), "callback");
    IS_NULL(field_from_callback(idle, NULL, CURL_EQUIL_CALL_SERIAL, NULL), "field");
    FAILS(field_from_callback(idle, NULL, 99, &field), ARGUMENT, "`calls`");
    IS_NULL(field_from_values(2, NULL, &field), "values");
    IS_NULL(field_from_values(2, UP, NULL), "field");
    FAILS(field_from_values(INT64_MAX, UP, &field), SIZE, "`values`");

    OK(field_from_values(1, UP, &field));
    FAILS(estimate_new(estimator, up, field, &estimate), SIZE, "`current` has 1 vectors");
    curl_equil_field_free(field);

    OK(field_from_callback(idle, &state, CURL_EQUIL_CALL_SERIAL, &field));
    FAILS(bounds_new(estimator, up, field, &bounds), CALLBACK, "returned 42");
    assert(state.calls == 1);
    state.code = 0;
    FAILS(estimate_new(estimator, field, up, &estimate), ARGUMENT, "magnetic field is not finite");
    curl_equil_field_free(field);
}

static void estimates(const CurlEquilEstimator *estimator, const CurlEquilField *up) {
    CurlEquilEstimate *estimate;
    IS_NULL(estimate_new(NULL, up, up, &estimate), "estimator");
    IS_NULL(estimate_new(estimator, NULL, up, &estimate), "magnetic_field");
    IS_NULL(estimate_new(estimator, up, NULL, &estimate), "current");
    IS_NULL(estimate_new(estimator, up, up, NULL), "estimate");
    OK(estimate_new(estimator, up, up, &estimate));
    IS_NULL(estimate_total(NULL, &number), "estimate");
    IS_NULL(estimate_total(estimate, NULL), "total");
    IS_NULL(estimate_cell_indicators(NULL, 2, numbers), "estimate");
    IS_NULL(estimate_cell_indicators(estimate, 2, NULL), "indicators");
    FAILS(estimate_cell_indicators(estimate, 1, numbers), SIZE, "needs 2");
    IS_NULL(estimate_edge_indicators(NULL, 9, numbers), "estimate");
    IS_NULL(estimate_edge_indicators(estimate, 9, NULL), "indicators");
    FAILS(estimate_edge_indicators(estimate, -9, numbers), SIZE, "needs 9");
    curl_equil_estimate_free(estimate);
}

/* A uniform field crosses the Dirichlet boundary, so that it has no guaranteed upper bound. */
static void verdicts(const CurlEquilEstimator *estimator, const CurlEquilField *up) {
    const int32_t upper = CURL_EQUIL_BOUND_UPPER;
    CurlEquilBounds *bounds;
    const char *message;
    int32_t kind;
    IS_NULL(bounds_new(NULL, up, up, &bounds), "estimator");
    IS_NULL(bounds_new(estimator, up, up, NULL), "bounds");
    OK(bounds_new(estimator, up, up, &bounds));
    number = -1;
    FAILS(bounds_guaranteed(bounds, upper, &number), NOT_GUARANTEED, "conforming");
    assert(number == -1);
    OK(bounds_without_guarantee(bounds, upper, &number));
    OK(bounds_reason_count(bounds, upper, &count));
    OK(bounds_reason(bounds, upper, 0, &kind, &message));
    assert(number > 0 && count == 1 && kind == CURL_EQUIL_REASON_NOT_CONFORMING);
    assert(strstr(message, "in cell 1") || strstr(message, "in cell 2"));
    IS_NULL(bounds_guaranteed(NULL, upper, &number), "bounds");
    IS_NULL(bounds_guaranteed(bounds, CURL_EQUIL_BOUND_LOWER, NULL), "value");
    FAILS(bounds_guaranteed(bounds, -1, &number), ARGUMENT, "`bound`");
    IS_NULL(bounds_without_guarantee(NULL, upper, &number), "bounds");
    IS_NULL(bounds_without_guarantee(bounds, upper, NULL), "value");
    IS_NULL(bounds_reason_count(NULL, upper, &count), "bounds");
    IS_NULL(bounds_reason_count(bounds, upper, NULL), "count");
    IS_NULL(bounds_reason(NULL, upper, 0, &kind, &message), "bounds");
    IS_NULL(bounds_reason(bounds, upper, 0, NULL, &message), "kind");
    IS_NULL(bounds_reason(bounds, upper, 0, &kind, NULL), "message");
    FAILS(bounds_reason(bounds, upper, 1, &kind, &message), ARGUMENT, "`position` is 1");
    OK(bounds_caveats(bounds, upper, &message));
    assert(strlen(message) == 0);
    IS_NULL(bounds_caveats(NULL, upper, &message), "bounds");
    IS_NULL(bounds_caveats(bounds, upper, NULL), "text");
    IS_NULL(bounds_shortfall(NULL, &message), "bounds");
    IS_NULL(bounds_shortfall(bounds, NULL), "text");
    IS_NULL(bounds_part(NULL, 0, &number), "bounds");
    IS_NULL(bounds_part(bounds, 0, NULL), "value");
    FAILS(bounds_part(bounds, 99, &number), ARGUMENT, "`part`");
    IS_NULL(bounds_cell_contributions(NULL, 2, numbers), "bounds");
    IS_NULL(bounds_cell_contributions(bounds, 2, NULL), "contributions");
    FAILS(bounds_cell_contributions(bounds, 3, numbers), SIZE, "needs 2");
    curl_equil_bounds_free(bounds);

    IS_NULL(bounds_new_bracket(NULL, up, up, &bounds), "estimator");
    IS_NULL(bounds_new_bracket(estimator, up, up, NULL), "bounds");
    OK(bounds_new_bracket(estimator, up, up, &bounds));
    FAILS(bounds_guaranteed(bounds, upper, &number), NOT_GUARANTEED, "conforming");
    FAILS(bounds_without_guarantee(bounds, CURL_EQUIL_BOUND_PATCH, &number), ARGUMENT,
          "not computed");
    FAILS(bounds_reason_count(bounds, CURL_EQUIL_BOUND_PATCH, &count), ARGUMENT, "not computed");
    curl_equil_bounds_free(bounds);
}

/* The uniform field fits the walls once they have its potential. */
static int32_t potential_of_up(void *context, int64_t cell_count, const int32_t *cells,
                               int64_t per_cell, const double *reference, const double *physical,
                               double *values) {
    int64_t i;
    (void)context, (void)cells, (void)reference;
    for (i = 0; i < cell_count * per_cell; i++) {
        values[3 * i] = values[3 * i + 2] = 0;
        values[3 * i + 1] = physical[3 * i];
    }
    return 0;
}

static void equations(const CurlEquilMesh *mesh, const CurlEquilField *up) {
    const double skew[] = {1, 0, 0, 0, 1, 0, 0, 0, 1, 2, 1, 0, 0, 2, 0, 0, 0, 2};
    const double ones[] = {1, 1}, negative[] = {1, -1};
    CurlEquilEstimator *estimator;
    CurlEquilField *a, *pair;
    CurlEquilBounds *bounds;
    const char *message;
    int32_t kind;
    OK(estimator_new(mesh, 0, &estimator));
    OK(field_from_values(1, UP, &a));
    IS_NULL(estimator_set_wall_potential(NULL, up), "estimator");
    IS_NULL(estimator_set_wall_potential(estimator, NULL), "potential");
    FAILS(estimator_set_wall_potential(estimator, a), SIZE, "needs a callback");
    IS_NULL(estimator_set_wall_field(NULL, up), "estimator");
    IS_NULL(estimator_set_wall_field(estimator, NULL), "magnetic_field");
    FAILS(estimator_set_wall_field(estimator, a), SIZE, "needs a callback");
    curl_equil_field_free(a);
    IS_NULL(field_with_potential(NULL, up, &pair), "magnetic_field");
    IS_NULL(field_with_potential(up, NULL, &pair), "potential");
    IS_NULL(field_with_potential(up, up, NULL), "field");

    /* With a mass of 1 and j = A, the field is exact. */
    OK(field_from_callback(potential_of_up, NULL, CURL_EQUIL_CALL_SERIAL, &a));
    OK(field_with_potential(up, a, &pair));
    OK(estimator_set_wall_potential(estimator, a));
    OK(estimator_set_mass(estimator, 2, ones));
    FAILS(bounds_new(estimator, up, a, &bounds), ARGUMENT, "curl_equil_field_with_potential");
    OK(bounds_new(estimator, pair, a, &bounds));
    curl_equil_field_free(a);
    OK(bounds_guaranteed(bounds, CURL_EQUIL_BOUND_UPPER, &number));
    assert(number < 1e-8);
    OK(bounds_reason(bounds, CURL_EQUIL_BOUND_PATCH, 0, &kind, &message));
    assert(kind == CURL_EQUIL_REASON_BEYOND_PAPER);
    curl_equil_bounds_free(bounds);
    OK(bounds_new_output(estimator, pair, up, up, up, &bounds));
    FAILS(bounds_guaranteed(bounds, CURL_EQUIL_BOUND_OUTPUT_UPPER, &number), NOT_GUARANTEED, "mass");
    OK(bounds_reason(bounds, CURL_EQUIL_BOUND_OUTPUT_LOWER, 0, &kind, &message));
    assert(kind == CURL_EQUIL_REASON_OUTPUT_WITH_MASS);
    curl_equil_bounds_free(bounds);

    OK(estimator_set_mass(estimator, 2, negative));
    FAILS(bounds_new(estimator, pair, up, &bounds), ARGUMENT, "mass of cell 2");
    OK(estimator_set_permeability_tensors(estimator, 2, skew));
    FAILS(bounds_new(estimator, pair, up, &bounds), ARGUMENT, "permeability of cell 2");
    curl_equil_field_free(pair);
    curl_equil_estimator_free(estimator);
}

/* It jumps inside both cells. */
static int32_t step(void *context, int64_t cell_count, const int32_t *cells, int64_t per_cell,
                    const double *reference, const double *physical, double *values) {
    int64_t i;
    (void)context, (void)cells, (void)reference;
    for (i = 0; i < cell_count * per_cell; i++) {
        values[3 * i] = values[3 * i + 2] = 0;
        values[3 * i + 1] = physical[3 * i] > 0.3;
    }
    return 0;
}

static void outputs(const CurlEquilEstimator *estimator, const CurlEquilField *up) {
    const double zeros[6] = {0}, half[] = {0, 0, 1, 0, 0, 0}, bad[] = {0, 0, 0, 0, NAN, 0};
    const int32_t lower = CURL_EQUIL_BOUND_OUTPUT_LOWER, upper = CURL_EQUIL_BOUND_OUTPUT_UPPER;
    CurlEquilField *zero, *other;
    CurlEquilBounds *bounds;
    const char *message;
    int32_t kind;
    OK(field_from_values(2, zeros, &zero));
    IS_NULL(bounds_new_output(NULL, zero, up, up, zero, &bounds), "estimator");
    IS_NULL(bounds_new_output(estimator, NULL, up, up, zero, &bounds), "magnetic_field");
    IS_NULL(bounds_new_output(estimator, zero, NULL, up, zero, &bounds), "current");
    IS_NULL(bounds_new_output(estimator, zero, up, NULL, zero, &bounds), "output_current");
    IS_NULL(bounds_new_output(estimator, zero, up, up, NULL, &bounds), "output_weight");
    IS_NULL(bounds_new_output(estimator, zero, up, up, zero, NULL), "bounds");
    OK(field_from_values(1, UP, &other));
    FAILS(bounds_new_output(estimator, zero, up, up, other, &bounds), SIZE, "needs a callback");
    curl_equil_field_free(other);
    OK(field_from_values(2, half, &other));
    FAILS(bounds_new_output(estimator, zero, up, other, zero, &bounds), ARGUMENT, "not conserved");
    curl_equil_field_free(other);
    OK(field_from_values(2, bad, &other));
    FAILS(bounds_new_output(estimator, zero, up, up, other, &bounds), ARGUMENT, "cell 2");
    curl_equil_field_free(other);

    /* (j, A) is twice the energy. */
    OK(bounds_new_output(estimator, zero, up, up, zero, &bounds));
    OK(bounds_guaranteed(bounds, lower, &numbers[0]));
    OK(bounds_guaranteed(bounds, upper, &numbers[1]));
    OK(bounds_guaranteed(bounds, CURL_EQUIL_BOUND_ENERGY_LOWER, &numbers[2]));
    OK(bounds_guaranteed(bounds, CURL_EQUIL_BOUND_ENERGY_UPPER, &numbers[3]));
    OK(bounds_output_value(bounds, &number));
    assert(numbers[0] < number && number < numbers[1]);
    assert(numbers[0] <= 2 * numbers[3] && 2 * numbers[2] <= numbers[1]);
    IS_NULL(bounds_output_value(NULL, &number), "bounds");
    IS_NULL(bounds_output_value(bounds, NULL), "value");
    curl_equil_bounds_free(bounds);

    OK(field_from_callback(step, NULL, CURL_EQUIL_CALL_SERIAL, &other));
    OK(bounds_new_output(estimator, zero, up, zero, other, &bounds));
    curl_equil_field_free(other);
    FAILS(bounds_guaranteed(bounds, lower, &number), NOT_GUARANTEED, "weight");
    OK(bounds_reason(bounds, upper, 0, &kind, &message));
    assert(kind == CURL_EQUIL_REASON_OUTPUT_WEIGHT);
    OK(bounds_guaranteed(bounds, CURL_EQUIL_BOUND_UPPER, &number));
    curl_equil_bounds_free(bounds);

    OK(bounds_new_bracket(estimator, zero, up, &bounds));
    FAILS(bounds_guaranteed(bounds, lower, &number), ARGUMENT, "not computed");
    FAILS(bounds_output_value(bounds, &number), ARGUMENT, "not computed");
    curl_equil_bounds_free(bounds);
    curl_equil_field_free(zero);
}

static void marking(void) {
    const int32_t rule = CURL_EQUIL_MARK_DORFLER;
    const double bad[] = {1, NAN};
    IS_NULL(mark(rule, 0.5, 6, NULL, 0, indices, &count), "indicators");
    IS_NULL(mark(rule, 0.5, 6, UP, 0, NULL, &count), "marked");
    IS_NULL(mark(rule, 0.5, 6, UP, 0, indices, NULL), "marked_count");
    FAILS(mark(rule, 0.5, -6, UP, 0, indices, &count), SIZE, "`indicators`");
    FAILS(mark(99, 0.5, 6, UP, 0, indices, &count), ARGUMENT, "`rule`");
    FAILS(mark(rule, 1.5, 6, UP, 0, indices, &count), ARGUMENT, "share");
    FAILS(mark(rule, 0.5, 2, bad, 1, indices, &count), ARGUMENT, "indicator 2 is NaN");
    OK(mark(rule, 0.5, 0, NULL, 0, NULL, &count));
    assert(count == 0);
}

int main(void) {
    const double negative[] = {1, -1};
    CurlEquilMesh *mesh;
    CurlEquilEstimator *estimator;
    CurlEquilField *up;
    CurlEquilEstimate *estimate;
    assert(*curl_equil_last_error() == 0 && strchr(curl_equil_version(), '.'));
    OK(mesh_new(5, VERTICES, 2, CELLS, 1, &mesh));
    OK(estimator_new(mesh, 0, &estimator));
    OK(estimator_set_threads(estimator, 3));
    OK(field_from_values(2, UP, &up));

    meshes(mesh);
    settings(mesh, estimator);
    equations(mesh, up);
    curl_equil_mesh_free(mesh);
    fields(estimator, up);
    estimates(estimator, up);
    verdicts(estimator, up);
    outputs(estimator, up);
    marking();
    OK(estimator_set_permeability(estimator, 2, negative));
    FAILS(estimate_new(estimator, up, up, &estimate), ARGUMENT, "permeability of cell 2");

    curl_equil_estimator_free(estimator);
    curl_equil_field_free(up);
    curl_equil_mesh_free(NULL);
    curl_equil_estimator_free(NULL);
    curl_equil_field_free(NULL);
    curl_equil_estimate_free(NULL);
    curl_equil_bounds_free(NULL);
    return EXIT_SUCCESS;
}
