/* curl-equil: error indicators and guaranteed bounds for 3D magnetostatics.
 *
 * Status   A function that can fail returns a CurlEquilStatus, and curl_equil_last_error() then
 *          says why. It sets a handle that it was to make to NULL, and changes nothing else.
 * Arrays   Each follows its count of rows, and is stored row after row: x0 y0 z0 x1 y1 z1 ...
 *          In Fortran that is values(3, count). It may be NULL if the count is 0. Input is copied,
 *          and output goes to the host's memory, whose count must be exactly the one needed.
 * Indices  Vertices and cells count from the mesh's index base, in messages too.
 * Handles  They do not borrow from each other, so free them in any order. Freeing NULL is allowed.
 * Threads  A handle may be used on several threads at once, as long as all take it as const.
 *          A computation starts its own threads and joins them before it returns.
 * Growth   Functions and constants may be added. Be ready for a status or reason that is new.
 */

#ifndef CURL_EQUIL_H
#define CURL_EQUIL_H

/* Generated from crates/capi/src by crates/capi/generate-header. Do not edit. */

#include <stdint.h>

/**
 * The lower bound of the error. It needs no constant.
 */
#define CURL_EQUIL_BOUND_LOWER 0

/**
 * The upper bound of the error. It needs no constant.
 */
#define CURL_EQUIL_BOUND_UPPER 1

/**
 * The upper bound from the edge indicators and their constants: typically 20 to 30 times the error.
 */
#define CURL_EQUIL_BOUND_PATCH 2

/**
 * A lower bound of the exact magnetic energy.
 */
#define CURL_EQUIL_BOUND_ENERGY_LOWER 3

/**
 * An upper bound of the exact magnetic energy.
 */
#define CURL_EQUIL_BOUND_ENERGY_UPPER 4

/**
 * A lower bound of the exact linear output. See `curl_equil_bounds_new_output`.
 */
#define CURL_EQUIL_BOUND_OUTPUT_LOWER 5

/**
 * An upper bound of the exact linear output. It has the verdict of the lower one.
 */
#define CURL_EQUIL_BOUND_OUTPUT_UPPER 6

/**
 * ||mu^(1/2) H_h||, to which relative errors refer.
 */
#define CURL_EQUIL_PART_FIELD_NORM 0

/**
 * The part of the upper bound that a finer mesh or a higher degree would lower.
 */
#define CURL_EQUIL_PART_DISCRETISATION 1

/**
 * The part that is due to a current which the flux or the quadrature does not resolve.
 */
#define CURL_EQUIL_PART_OSCILLATION 2

/**
 * The part that one lowest-order solve would remove. Stopping early and regularising show here.
 */
#define CURL_EQUIL_PART_SOLVER_ERROR 3

/**
 * The part that is due to the host's interpolation of A x n on the walls.
 */
#define CURL_EQUIL_PART_WALL_ERROR 4

/**
 * A reason that has no constant of its own.
 */
#define CURL_EQUIL_REASON_OTHER 0

/**
 * H_h is no polynomial of the declared degree.
 */
#define CURL_EQUIL_REASON_FIELD_DEGREE 1

/**
 * mu H_h + B_r is not the curl of a conforming potential, or of the one that was given.
 */
#define CURL_EQUIL_REASON_NOT_CONFORMING 2

/**
 * The current is not conserved.
 */
#define CURL_EQUIL_REASON_LEAK 3

/**
 * The bound needs C_L, which is not known for this domain.
 */
#define CURL_EQUIL_REASON_LIFT_CONSTANT 4

/**
 * Never given, since the oscillation needs no constant.
 */
#define CURL_EQUIL_REASON_OSCILLATION 5

/**
 * Quadrature does not resolve the current.
 */
#define CURL_EQUIL_REASON_QUADRATURE 6

/**
 * No conforming flux has the current as its curl.
 */
#define CURL_EQUIL_REASON_NO_FLUX 7

/**
 * Two cells cover the same space.
 */
#define CURL_EQUIL_REASON_OVERLAP 8

/**
 * The data on the walls is not resolved.
 */
#define CURL_EQUIL_REASON_WALL_DATA 9

/**
 * The paper's bound covers neither data on the walls nor a mass term.
 */
#define CURL_EQUIL_REASON_BEYOND_PAPER 10

/**
 * An output has no bracket with a mass term. Both ends are then its value for H_h.
 */
#define CURL_EQUIL_REASON_OUTPUT_WITH_MASS 11

/**
 * Quadrature does not resolve the output's weight.
 */
#define CURL_EQUIL_REASON_OUTPUT_WEIGHT 12

/**
 * The minimiser on each edge patch. This is the default.
 */
#define CURL_EQUIL_METHOD_PATCH 0

/**
 * One minimisation per cell in turn. A little cheaper, and a little larger.
 */
#define CURL_EQUIL_METHOD_SWEEP 1

/**
 * The callback is called only on the thread that started the computation, so one call at a time.
 * It need not be thread-safe. The rest of the work still runs in parallel.
 */
#define CURL_EQUIL_CALL_SERIAL 0

/**
 * The callback is called on the library's threads, on several at once.
 */
#define CURL_EQUIL_CALL_CONCURRENT 1

/**
 * The fewest whose squares make up the share of the sum of all squares.
 */
#define CURL_EQUIL_MARK_DORFLER 0

/**
 * All that reach the share of the largest.
 */
#define CURL_EQUIL_MARK_MAXIMUM 1

/**
 * The largest, as many as the share of the list, rounded up.
 */
#define CURL_EQUIL_MARK_FIXED_FRACTION 2

/**
 * The points that the indicators need.
 */
#define CURL_EQUIL_POINTS_ESTIMATE 0

/**
 * The points that serve both indicators and bounds: several hundred in each cell.
 */
#define CURL_EQUIL_POINTS_BOUNDS 1

/**
 * Bounds of the error ||mu^(1/2) (H - H_h)||, each with its verdict. For the norm with a mass
 * term, see `curl_equil_estimator_set_mass`.
 */
typedef struct CurlEquilBounds CurlEquilBounds;

/**
 * Where the error is. An indicator is no bound.
 */
typedef struct CurlEquilEstimate CurlEquilEstimate;

/**
 * A mesh with a degree, materials, wall data and settings. A value that is out of range is refused
 * by its setter, or at the latest by the first computation that uses it.
 */
typedef struct CurlEquilEstimator CurlEquilEstimator;

/**
 * A vector field, which may jump between cells.
 */
typedef struct CurlEquilField CurlEquilField;

/**
 * A conforming tetrahedral mesh with its boundary conditions.
 */
typedef struct CurlEquilMesh CurlEquilMesh;

/**
 * `CURL_EQUIL_OK` or one of `CURL_EQUIL_ERROR_*`.
 */
typedef int32_t CurlEquilStatus;

/**
 * Evaluates a vector field at the same reference points in each of some cells.
 *
 * Reference point r stands for `v0 + r[0] (v1 - v0) + r[1] (v2 - v0) + r[2] (v3 - v0)`, where v0
 * to v3 are a cell's vertices in the host's own order. Some points may lie on faces, and a cell
 * may be asked for more than once. For point k of `cells[i]`, coordinate c is `reference[3 k + c]`
 * and `physical[3 (i points_per_cell + k) + c]`. `values` has the layout of `physical`.
 *
 * Return 0, or anything else to end the computation with `CURL_EQUIL_ERROR_CALLBACK`. Do not keep
 * the arrays, and do not leave by an exception or by longjmp.
 */
typedef int32_t (*CurlEquilCallback)(void *context,
                                     int64_t cell_count,
                                     const int32_t *cells,
                                     int64_t points_per_cell,
                                     const double *reference,
                                     const double *physical,
                                     double *values);

/**
 * Success.
 */
#define CURL_EQUIL_OK 0

/**
 * A pointer is NULL.
 */
#define CURL_EQUIL_ERROR_NULL 1

/**
 * A count is negative, too large, or not the one needed.
 */
#define CURL_EQUIL_ERROR_SIZE 2

/**
 * Another argument or a setting is out of range, or a field is not finite.
 */
#define CURL_EQUIL_ERROR_ARGUMENT 3

/**
 * The mesh is faulty.
 */
#define CURL_EQUIL_ERROR_MESH 4

/**
 * A callback returned something other than 0.
 */
#define CURL_EQUIL_ERROR_CALLBACK 5

/**
 * An iteration did not converge, or rounding or overflow destroyed a result.
 */
#define CURL_EQUIL_ERROR_NUMERICAL 6

/**
 * A large array could not be allocated, or a thread could not be started.
 */
#define CURL_EQUIL_ERROR_RESOURCES 7

/**
 * An assumption of the bound does not hold.
 */
#define CURL_EQUIL_ERROR_NOT_GUARANTEED 8

/**
 * A bug in the library. The handles are still valid.
 */
#define CURL_EQUIL_ERROR_INTERNAL 9

/**
 * The magnetic field on the Neumann walls contradicts the current. The message says where.
 */
#define CURL_EQUIL_ERROR_CONTRADICTION 10

#ifdef __cplusplus
extern "C" {
#endif // __cplusplus

/**
 * The version of the library, such as "0.1.0". The string is static.
 */
const char *curl_equil_version(void);

/**
 * Computes the bounds for a magnetic field H_h and the current density j. A broken assumption is
 * no failure here: it takes away the guarantee.
 */
CurlEquilStatus curl_equil_bounds_new(const CurlEquilEstimator *estimator,
                                      const CurlEquilField *magnetic_field,
                                      const CurlEquilField *current,
                                      CurlEquilBounds **bounds);

/**
 * Like `curl_equil_bounds_new`, but faster, since it leaves out `CURL_EQUIL_BOUND_PATCH`. Asking
 * for that one then fails with `CURL_EQUIL_ERROR_ARGUMENT`.
 */
CurlEquilStatus curl_equil_bounds_new_bracket(const CurlEquilEstimator *estimator,
                                              const CurlEquilField *magnetic_field,
                                              const CurlEquilField *current,
                                              CurlEquilBounds **bounds);

/**
 * Like `curl_equil_bounds_new_bracket`, and also brackets the linear output (j*, A) + (M, B) of the
 * exact field, between `CURL_EQUIL_BOUND_OUTPUT_LOWER` and `CURL_EQUIL_BOUND_OUTPUT_UPPER`. That
 * costs one solve and a second bracket.
 *
 * `output_current` is j*, which must be conserved, and `output_weight` is M. Each is a callback
 * that is smooth in each cell, or one vector for each cell.
 */
CurlEquilStatus curl_equil_bounds_new_output(const CurlEquilEstimator *estimator,
                                             const CurlEquilField *magnetic_field,
                                             const CurlEquilField *current,
                                             const CurlEquilField *output_current,
                                             const CurlEquilField *output_weight,
                                             CurlEquilBounds **bounds);

/**
 * Gives the centre of the output's bracket, which is usually much nearer to the truth than the
 * output of H_h. It is no bound.
 */
CurlEquilStatus curl_equil_bounds_output_value(const CurlEquilBounds *bounds, double *value);

/**
 * Gives one of `CURL_EQUIL_BOUND_*` if it is guaranteed: proven, with its assumptions checked on
 * this input, up to rounding and the quadrature of the current. Otherwise it fails with
 * `CURL_EQUIL_ERROR_NOT_GUARANTEED`, and the message has the reasons.
 */
CurlEquilStatus curl_equil_bounds_guaranteed(const CurlEquilBounds *bounds,
                                             int32_t bound,
                                             double *value);

/**
 * Gives one of `CURL_EQUIL_BOUND_*` as computed. It may be on the wrong side.
 */
CurlEquilStatus curl_equil_bounds_without_guarantee(const CurlEquilBounds *bounds,
                                                    int32_t bound,
                                                    double *value);

/**
 * Gives the number of reasons against one of `CURL_EQUIL_BOUND_*`: 0 if it is guaranteed.
 */
CurlEquilStatus curl_equil_bounds_reason_count(const CurlEquilBounds *bounds,
                                               int32_t bound,
                                               int64_t *count);

/**
 * Gives the reason at a position, always counted from 0: one of `CURL_EQUIL_REASON_*`, and a
 * message in UTF-8 that says what would mend it. The message lives as long as `bounds`.
 */
CurlEquilStatus curl_equil_bounds_reason(const CurlEquilBounds *bounds,
                                         int32_t bound,
                                         int64_t position,
                                         int32_t *kind,
                                         const char **message);

/**
 * Gives the words in UTF-8 that must follow "guaranteed" for one of `CURL_EQUIL_BOUND_*`, such as
 * "if the supplied constants hold". They are empty if the bound is about the problem just as it was
 * posed, and live as long as `bounds`.
 */
CurlEquilStatus curl_equil_bounds_caveats(const CurlEquilBounds *bounds,
                                          int32_t bound,
                                          const char **text);

/**
 * Gives the reason in UTF-8 why the bracket is wider than `curl_equil_estimator_set_bracket_ratio`
 * asked. It is empty if the ratio was met or none was asked, and lives as long as `bounds`.
 */
CurlEquilStatus curl_equil_bounds_shortfall(const CurlEquilBounds *bounds, const char **text);

/**
 * Gives one of `CURL_EQUIL_PART_*`. Up to rounding, the upper bound is
 * hypot(discretisation, solver error) + oscillation, to which the wall error adds in squares.
 */
CurlEquilStatus curl_equil_bounds_part(const CurlEquilBounds *bounds, int32_t part, double *value);

/**
 * Gives each cell's share of the upper bound without oscillation. Shares add in squares.
 *
 * # Safety
 * `contributions` has room for 1 number for each cell.
 */
CurlEquilStatus curl_equil_bounds_cell_contributions(const CurlEquilBounds *bounds,
                                                     int64_t cell_count,
                                                     double *contributions);

/**
 * Frees bounds.
 */
void curl_equil_bounds_free(CurlEquilBounds *bounds);

/**
 * Computes the indicators for a magnetic field H_h and the current density j. They are the same
 * to the bit on any number of threads.
 */
CurlEquilStatus curl_equil_estimate_new(const CurlEquilEstimator *estimator,
                                        const CurlEquilField *magnetic_field,
                                        const CurlEquilField *current,
                                        CurlEquilEstimate **estimate);

/**
 * Gives the root of the sum of squares of the indicators, over cells or over edges alike.
 * On well-shaped cells it is two to four times the error.
 */
CurlEquilStatus curl_equil_estimate_total(const CurlEquilEstimate *estimate, double *total);

/**
 * Gives the indicator of each cell. They are not squared.
 *
 * # Safety
 * `indicators` has room for 1 number for each cell.
 */
CurlEquilStatus curl_equil_estimate_cell_indicators(const CurlEquilEstimate *estimate,
                                                    int64_t cell_count,
                                                    double *indicators);

/**
 * Gives the indicator of each edge's patch, in the order of `curl_equil_mesh_edges`.
 *
 * # Safety
 * `indicators` has room for 1 number for each edge.
 */
CurlEquilStatus curl_equil_estimate_edge_indicators(const CurlEquilEstimate *estimate,
                                                    int64_t edge_count,
                                                    double *indicators);

/**
 * Frees an estimate.
 */
void curl_equil_estimate_free(CurlEquilEstimate *estimate);

/**
 * Makes an estimator for magnetic fields whose components have at most degree p in each cell.
 * Degree 0 is that of the lowest-order edge element, which MFEM calls order 1.
 */
CurlEquilStatus curl_equil_estimator_new(const CurlEquilMesh *mesh,
                                         int32_t degree,
                                         CurlEquilEstimator **estimator);

/**
 * Sets the number of threads, up to 1024. The default, 0, is one for each core.
 */
CurlEquilStatus curl_equil_estimator_set_threads(CurlEquilEstimator *estimator, int32_t threads);

/**
 * Chooses one of `CURL_EQUIL_METHOD_*`.
 */
CurlEquilStatus curl_equil_estimator_set_method(CurlEquilEstimator *estimator, int32_t method);

/**
 * Sets the degree of the rule at whose points the fields are sampled. The default is 2p + 4, and
 * less than 2p + 2 counts as that. Bounds use at least 2p + 10.
 */
CurlEquilStatus curl_equil_estimator_set_quadrature_degree(CurlEquilEstimator *estimator,
                                                           int32_t degree);

/**
 * Sets the degree of the bounds' flux. The least is p + 1, and a higher one tightens the bracket.
 * By default it is raised while the oscillation is large, unless the current is an array of samples.
 */
CurlEquilStatus curl_equil_estimator_set_flux_degree(CurlEquilEstimator *estimator,
                                                     int32_t degree);

/**
 * Asks for a bracket with upper / lower at most `ratio`, which is above 1. The bounds then iterate
 * and raise the flux degree until it is met, or `curl_equil_bounds_shortfall` says why it is not.
 */
CurlEquilStatus curl_equil_estimator_set_bracket_ratio(CurlEquilEstimator *estimator, double ratio);

/**
 * Keeps the bounds from iterating or raising the flux degree where that would take more than about
 * so many bytes. The default is 8 GiB.
 */
CurlEquilStatus curl_equil_estimator_set_memory_limit(CurlEquilEstimator *estimator, int64_t bytes);

/**
 * Supplies C_L, with which every curl v has a potential w in H^1 that satisfies the Dirichlet
 * condition and ||grad w|| <= C_L ||curl v||. Only the paper's bound uses it, and takes it on
 * trust. On a convex domain with one kind of boundary it is known to be 1.
 */
CurlEquilStatus curl_equil_estimator_set_lift_constant(CurlEquilEstimator *estimator,
                                                       double constant);

/**
 * Frees an estimator.
 */
void curl_equil_estimator_free(CurlEquilEstimator *estimator);

/**
 * Makes a field from a callback. `calls` is one of `CURL_EQUIL_CALL_*`. `context` is passed to
 * the callback, and may be NULL.
 *
 * # Safety
 * The callback and its context stay valid while the field or a copy of it is in use, and allow
 * those calls.
 */
CurlEquilStatus curl_equil_field_from_callback(CurlEquilCallback callback,
                                               void *context,
                                               int32_t calls,
                                               CurlEquilField **field);

/**
 * Makes a field from an array: one vector for each cell, or one for each point that
 * `curl_equil_estimator_physical_points` gives. The estimator that uses it tells which by the count.
 *
 * # Safety
 * `values` holds 3 components for each of `count` vectors.
 */
CurlEquilStatus curl_equil_field_from_values(int64_t count,
                                             const double *values,
                                             CurlEquilField **field);

/**
 * Makes a magnetic field H_h that carries its potential A_h, as a mass term needs. Both are
 * sampled at the same points. They are copied, at no cost for arrays.
 */
CurlEquilStatus curl_equil_field_with_potential(const CurlEquilField *magnetic_field,
                                                const CurlEquilField *potential,
                                                CurlEquilField **field);

/**
 * Frees a field.
 */
void curl_equil_field_free(CurlEquilField *field);

/**
 * Picks the large indicators, of cells or of edges, by one of `CURL_EQUIL_MARK_*` with a share in
 * (0, 1]. Their positions, counted from `index_base`, go to the first `marked_count` entries of
 * `marked` in ascending order. A zero is never picked.
 *
 * # Safety
 * `indicators` holds `count` numbers, and `marked` has room for `count` indices.
 */
CurlEquilStatus curl_equil_mark(int32_t rule,
                                double share,
                                int64_t count,
                                const double *indicators,
                                int32_t index_base,
                                int32_t *marked,
                                int64_t *marked_count);

/**
 * Makes a mesh whose whole boundary is Dirichlet: A x n = 0.
 *
 * A cell may list its vertices in any order. `index_base` is 0 or 1.
 *
 * # Safety
 * `vertices` holds 3 coordinates for each vertex, and `cells` 4 vertex indices for each cell.
 */
CurlEquilStatus curl_equil_mesh_new(int64_t vertex_count,
                                    const double *vertices,
                                    int64_t cell_count,
                                    const int32_t *cells,
                                    int32_t index_base,
                                    CurlEquilMesh **mesh);

/**
 * Makes boundary faces Neumann: H x n = 0. Estimators that exist already are not affected.
 * Each call copies the mesh, so give many faces at once.
 *
 * # Safety
 * `faces` holds 3 vertex indices, in any order, for each face.
 */
CurlEquilStatus curl_equil_mesh_add_neumann_faces(CurlEquilMesh *mesh,
                                                  int64_t face_count,
                                                  const int32_t *faces);

/**
 * Gives the number of edges.
 */
CurlEquilStatus curl_equil_mesh_edge_count(const CurlEquilMesh *mesh, int64_t *edge_count);

/**
 * Gives the vertices of each edge, the lower first. Edge indicators are in this order.
 *
 * # Safety
 * `edges` has room for 2 vertex indices for each edge.
 */
CurlEquilStatus curl_equil_mesh_edges(const CurlEquilMesh *mesh,
                                      int64_t edge_count,
                                      int32_t *edges);

/**
 * Frees a mesh.
 */
void curl_equil_mesh_free(CurlEquilMesh *mesh);

/**
 * Gives the number of points in each cell, for one of `CURL_EQUIL_POINTS_*`. The points depend
 * on the degree, the quadrature degree, the flux degree, the mass and which walls have data, so
 * set those first.
 */
CurlEquilStatus curl_equil_estimator_points_per_cell(const CurlEquilEstimator *estimator,
                                                     int32_t set,
                                                     int64_t *points_per_cell);

/**
 * Gives the reference points, which are the same in every cell. See `CurlEquilCallback`.
 *
 * # Safety
 * `reference` has room for 3 coordinates for each point of one cell.
 */
CurlEquilStatus curl_equil_estimator_reference_points(const CurlEquilEstimator *estimator,
                                                      int32_t set,
                                                      int64_t points_per_cell,
                                                      double *reference);

/**
 * Gives the points in space, cell after cell. `point_count` is cells times points per cell.
 *
 * # Safety
 * `physical` has room for 3 coordinates for each point.
 */
CurlEquilStatus curl_equil_estimator_physical_points(const CurlEquilEstimator *estimator,
                                                     int32_t set,
                                                     int64_t point_count,
                                                     double *physical);

/**
 * Sets the permeability, in place of any that was set before. The default is 1.
 *
 * # Safety
 * `permeability` holds 1 number for each cell.
 */
CurlEquilStatus curl_equil_estimator_set_permeability(CurlEquilEstimator *estimator,
                                                      int64_t cell_count,
                                                      const double *permeability);

/**
 * Sets the permeability as symmetric positive definite tensors, in place of any that was set before.
 *
 * # Safety
 * `tensors` holds 9 entries for each cell.
 */
CurlEquilStatus curl_equil_estimator_set_permeability_tensors(CurlEquilEstimator *estimator,
                                                              int64_t cell_count,
                                                              const double *tensors);

/**
 * Sets the remanence B_r. The default is 0. The indicators need it only with a wall potential.
 *
 * # Safety
 * `remanence` holds 3 components for each cell.
 */
CurlEquilStatus curl_equil_estimator_set_remanence(CurlEquilEstimator *estimator,
                                                   int64_t cell_count,
                                                   const double *remanence);

/**
 * Sets kappa >= 0 in curl H + kappa A = j. The default is 0. If it is above 0 anywhere, errors are
 * in the norm (||mu^(1/2) (H - H_h)||^2 + ||kappa^(1/2) (A - A_h)||^2)^(1/2), and the magnetic
 * field must come from `curl_equil_field_with_potential`.
 *
 * # Safety
 * `mass` holds 1 number for each cell.
 */
CurlEquilStatus curl_equil_estimator_set_mass(CurlEquilEstimator *estimator,
                                              int64_t cell_count,
                                              const double *mass);

/**
 * Sets A x n on the Dirichlet faces to that of a field. The default is 0. The bounds cover the
 * error of the host's interpolation of it; to declare the host's own values to be the data, give A_h.
 *
 * The field is a callback, which is asked only for points on those faces, or has one vector for
 * each cell. It is copied, so a callback's context must stay valid while the estimator is in use.
 */
CurlEquilStatus curl_equil_estimator_set_wall_potential(CurlEquilEstimator *estimator,
                                                        const CurlEquilField *potential);

/**
 * Sets H x n on the Neumann faces to that of a field, which is taken as by
 * `curl_equil_estimator_set_wall_potential`. The default is 0. Where kappa is 0, its curl must have
 * the normal component of the current there.
 */
CurlEquilStatus curl_equil_estimator_set_wall_field(CurlEquilEstimator *estimator,
                                                    const CurlEquilField *magnetic_field);

/**
 * Why the last call that failed on this thread did so, in UTF-8. It is never NULL, and is valid
 * until the next failure on this thread.
 */
const char *curl_equil_last_error(void);

#ifdef __cplusplus
}  // extern "C"
#endif  // __cplusplus

#endif  /* CURL_EQUIL_H */
