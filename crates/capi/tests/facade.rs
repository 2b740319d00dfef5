//! The C interface gives the numbers of the Rust one, for every form of field and index base.

#![allow(unsafe_code, reason = "it calls the C interface, with arrays of the lengths it states")]

use std::ffi::{CStr, c_void};
use std::mem::MaybeUninit;
use std::slice::{from_raw_parts, from_raw_parts_mut};

use curl_equil::{
    BoundaryCondition, Estimator, Marking, Mesh, Method, Output, PolynomialField, Problem, Solver,
};
use curl_equil_c::*;

#[track_caller]
fn ok(status: CurlEquilStatus) {
    assert_eq!(status, CURL_EQUIL_OK, "{:?}", unsafe { CStr::from_ptr(curl_equil_last_error()) });
}

#[track_caller]
fn get<T>(call: impl FnOnce(Option<&mut MaybeUninit<T>>) -> CurlEquilStatus) -> T {
    let mut result = MaybeUninit::uninit();
    ok(call(Some(&mut result)));
    unsafe { result.assume_init() }
}

#[track_caller]
fn handle<T>(call: impl FnOnce(Option<&mut MaybeUninit<*mut T>>) -> CurlEquilStatus) -> Box<T> {
    unsafe { Box::from_raw(get(call)) }
}

#[track_caller]
fn list<Row: Default + Clone, T>(
    count: usize,
    call: impl FnOnce(i64, *mut T) -> CurlEquilStatus,
) -> Vec<Row> {
    let mut rows = vec![Row::default(); count];
    ok(call(count as i64, rows.as_mut_ptr().cast()));
    rows
}

#[track_caller]
fn assert_close(found: &[f64], expected: &[f64]) {
    assert_eq!(found.len(), expected.len());
    for (a, b) in found.iter().zip(expected) {
        assert!((a - b).abs() <= 1e-12 + 1e-10 * b.abs(), "{a} is not {b}");
    }
}

fn current([x, y, _]: [f64; 3]) -> [f64; 3] {
    [0.0, 0.0, (x + 2.0 * y).sin()]
}

/// The context is the field and the index base.
unsafe extern "C" fn by_reference(
    context: *mut c_void,
    cell_count: i64,
    cells: *const i32,
    per_cell: i64,
    reference: *const f64,
    _: *const f64,
    values: *mut f64,
) -> i32 {
    let (m, k) = (cell_count as usize, per_cell as usize);
    unsafe {
        let (field, base) = *context.cast::<(&PolynomialField, i32)>();
        let (cells, reference) = (from_raw_parts(cells, m), from_raw_parts(reference.cast(), k));
        for (i, value) in from_raw_parts_mut(values.cast(), m * k).iter_mut().enumerate() {
            *value = field.value((cells[i / k] - base) as usize, reference[i % k]).unwrap();
        }
    }
    0
}

unsafe extern "C" fn upwards(
    _: *mut c_void,
    cell_count: i64,
    _: *const i32,
    per_cell: i64,
    _: *const f64,
    _: *const f64,
    values: *mut f64,
) -> i32 {
    let count = (cell_count * per_cell) as usize;
    unsafe { from_raw_parts_mut(values.cast(), count).fill([0.0, 0.0, 1.0]) };
    0
}

type Function = fn([f64; 3]) -> [f64; 3];

/// The context is the function.
unsafe extern "C" fn by_position(
    context: *mut c_void,
    cell_count: i64,
    _: *const i32,
    per_cell: i64,
    _: *const f64,
    physical: *const f64,
    values: *mut f64,
) -> i32 {
    let count = (cell_count * per_cell) as usize;
    unsafe {
        let points = from_raw_parts(physical.cast(), count);
        for (value, &point) in from_raw_parts_mut(values.cast(), count).iter_mut().zip(points) {
            *value = (*context.cast::<Function>())(point);
        }
    }
    0
}

fn field_of(function: &'static Function) -> Box<CurlEquilField> {
    let (context, calls) = (std::ptr::from_ref(function).cast_mut().cast(), CURL_EQUIL_CALL_SERIAL);
    handle(|out| unsafe { curl_equil_field_from_callback(Some(by_position), context, calls, out) })
}

fn mesh_handle(mesh: &Mesh, base: i32) -> Box<CurlEquilMesh> {
    let shift = |index: usize| index as i32 + base;
    let count = mesh.cell_count();
    let cells: Vec<_> = (0..count).flat_map(|cell| mesh.cell_vertices(cell)).map(shift).collect();
    let neumann = |&face: &_| mesh.boundary_condition(face) == Some(BoundaryCondition::Neumann);
    let faces = mesh.faces().filter(neumann).flat_map(|face| mesh.face_vertices(face));
    let faces: Vec<_> = faces.map(shift).collect();
    let (vertex_count, vertices) = (mesh.vertices().len() as i64, mesh.vertices().as_ptr().cast());
    unsafe {
        let mut m = handle(|out| {
            curl_equil_mesh_new(vertex_count, vertices, count as i64, cells.as_ptr(), base, out)
        });
        ok(curl_equil_mesh_add_neumann_faces(Some(&mut m), faces.len() as i64 / 3, faces.as_ptr()));
        m
    }
}

fn compare(base: i32, calls: i32, (method, method_code): (Method, i32)) {
    let mesh = Mesh::l_shape(1).unwrap();
    let mesh = mesh.with_neumann_where(|mesh, face| mesh.face_centroid(face)[0] == -1.0);
    let n = mesh.cell_count();
    let mu: Vec<_> = (0..n).map(|cell| 1.0 + cell as f64).collect();
    let magnets: Vec<_> = (0..n).map(|cell| [0.1, 0.0, (cell % 2) as f64]).collect();
    let solver = Solver::new(&mesh, 1).permeability(&mu).remanence(&magnets);
    let solution = solver.solve(&current).unwrap();
    let rust = Estimator::new(&mesh, 1).permeability(&mu).remanence(&magnets).method(method);
    let rust = rust.quadrature_degree(7).flux_degree(3).lift_constant(4.0);
    let estimate = rust.estimate(&solution, &current).unwrap();
    let bounds = rust.bounds(&solution, &current).unwrap();

    let shift = |index: usize| index as i32 + base;
    let count = n as i64;
    let mut context = (solution.magnetic_field(), base);
    unsafe {
        let m = mesh_handle(&mesh, base);
        let edge_count = get(|out| curl_equil_mesh_edge_count(Some(&m), out)) as usize;
        let edges: Vec<[i32; 2]> =
            list(edge_count, |n, out| curl_equil_mesh_edges(Some(&m), n, out));
        assert!(mesh.edges().map(|edge| mesh.edge_vertices(edge).map(shift)).eq(edges));

        let mut e = handle(|out| curl_equil_estimator_new(Some(&m), 1, out));
        ok(curl_equil_estimator_set_permeability(Some(&mut e), count, mu.as_ptr()));
        ok(curl_equil_estimator_set_remanence(Some(&mut e), count, magnets.as_ptr().cast()));
        ok(curl_equil_estimator_set_method(Some(&mut e), method_code));
        ok(curl_equil_estimator_set_quadrature_degree(Some(&mut e), 7));
        ok(curl_equil_estimator_set_flux_degree(Some(&mut e), 3));
        ok(curl_equil_estimator_set_lift_constant(Some(&mut e), 4.0));
        let (e, set) = (Some(&*e), CURL_EQUIL_POINTS_BOUNDS);

        let k = get(|out| curl_equil_estimator_points_per_cell(e, set, out)) as usize;
        let reference: Vec<[f64; 3]> =
            list(k, |n, out| curl_equil_estimator_reference_points(e, set, n, out));
        assert_eq!(reference, rust.bound_points().unwrap().reference());
        let points = list(n * k, |n, out| curl_equil_estimator_physical_points(e, set, n, out));
        let values: Vec<_> = points.into_iter().map(current).collect();
        let j = handle(|out| {
            curl_equil_field_from_values(values.len() as i64, values.as_ptr().cast(), out)
        });
        let context = (&raw mut context).cast();
        let h =
            handle(|out| curl_equil_field_from_callback(Some(by_reference), context, calls, out));

        let found = handle(|out| curl_equil_estimate_new(e, Some(&h), Some(&j), out));
        let found = Some(&*found);
        let on_cells = list(n, |n, out| curl_equil_estimate_cell_indicators(found, n, out));
        let on_edges =
            list(edge_count, |n, out| curl_equil_estimate_edge_indicators(found, n, out));
        assert_close(&on_cells, estimate.cell_indicators());
        assert_close(&on_edges, estimate.edge_indicators());
        assert_close(&[get(|out| curl_equil_estimate_total(found, out))], &[estimate.total()]);

        for (rule, marking) in [
            (CURL_EQUIL_MARK_DORFLER, Marking::Dorfler(0.7)),
            (CURL_EQUIL_MARK_MAXIMUM, Marking::Maximum(0.7)),
            (CURL_EQUIL_MARK_FIXED_FRACTION, Marking::FixedFraction(0.7)),
        ] {
            let (from, mut marked) = (on_cells.as_ptr(), vec![0; n]);
            let used =
                get(|out| curl_equil_mark(rule, 0.7, count, from, base, marked.as_mut_ptr(), out));
            marked.truncate(used as usize);
            assert!(marking.select(&on_cells).unwrap().into_iter().map(shift).eq(marked));
        }

        let all = handle(|out| curl_equil_bounds_new(e, Some(&h), Some(&j), out));
        let bracket = handle(|out| curl_equil_bounds_new_bracket(e, Some(&h), Some(&j), out));
        let patch = CURL_EQUIL_BOUND_PATCH;
        assert_close(
            &[get(|out| curl_equil_bounds_guaranteed(Some(&all), patch, out))],
            &[bounds.patch_bound().guaranteed().unwrap()],
        );
        assert_eq!(
            curl_equil_bounds_guaranteed(Some(&bracket), patch, Some(&mut MaybeUninit::uninit())),
            CURL_EQUIL_ERROR_ARGUMENT
        );
        for found in [Some(&*all), Some(&*bracket)] {
            let [least, most] = bounds.energy().guaranteed().unwrap();
            for (bound, expected) in [
                (CURL_EQUIL_BOUND_LOWER, bounds.lower().guaranteed().unwrap()),
                (CURL_EQUIL_BOUND_UPPER, bounds.upper().guaranteed().unwrap()),
                (CURL_EQUIL_BOUND_ENERGY_LOWER, least),
                (CURL_EQUIL_BOUND_ENERGY_UPPER, most),
            ] {
                assert_close(
                    &[get(|out| curl_equil_bounds_guaranteed(found, bound, out))],
                    &[expected],
                );
            }
            for (part, expected) in [
                (CURL_EQUIL_PART_FIELD_NORM, bounds.field_norm()),
                (CURL_EQUIL_PART_DISCRETISATION, bounds.discretisation()),
                (CURL_EQUIL_PART_OSCILLATION, bounds.oscillation()),
                (CURL_EQUIL_PART_SOLVER_ERROR, bounds.solver_error()),
            ] {
                assert_close(&[get(|out| curl_equil_bounds_part(found, part, out))], &[expected]);
            }
            let shares = list(n, |n, out| curl_equil_bounds_cell_contributions(found, n, out));
            assert_close(&shares, bounds.cell_contributions());
        }
    }
}

#[test]
fn a_ratio_is_met_or_the_bounds_say_why() {
    let mesh = Mesh::l_shape(1).unwrap();
    let solution = Solver::new(&mesh, 1).solve(&|_| [0.0, 0.0, 1.0]).unwrap();
    let mut context = (solution.magnetic_field(), 0);
    let context = (&raw mut context).cast();
    unsafe {
        let m = mesh_handle(&mesh, 0);
        let calls = CURL_EQUIL_CALL_CONCURRENT;
        let h =
            handle(|out| curl_equil_field_from_callback(Some(by_reference), context, calls, out));
        let j = handle(|out| curl_equil_field_from_callback(Some(upwards), context, calls, out));
        let mut e = handle(|out| curl_equil_estimator_new(Some(&m), 1, out));
        ok(curl_equil_estimator_set_bracket_ratio(Some(&mut e), 1.1));
        for bytes in [1 << 35, 0] {
            ok(curl_equil_estimator_set_memory_limit(Some(&mut e), bytes));
            let found =
                handle(|out| curl_equil_bounds_new_bracket(Some(&e), Some(&h), Some(&j), out));
            let [lower, upper] = [CURL_EQUIL_BOUND_LOWER, CURL_EQUIL_BOUND_UPPER]
                .map(|bound| get(|out| curl_equil_bounds_guaranteed(Some(&found), bound, out)));
            let why = CStr::from_ptr(get(|out| curl_equil_bounds_shortfall(Some(&found), out)));
            assert_eq!(upper <= 1.1 * lower, bytes > 0);
            assert_eq!(why.is_empty(), bytes > 0);
        }
    }
}

const WALL_POTENTIAL: Function = |[x, y, z]| [y.sin(), z * z, x.cos()];
/// Its curl is the `current`.
const WALL_FIELD: Function = |[x, y, _]| [0.0, -(x + 2.0 * y).cos(), 0.0];

fn open_at_the_top() -> Mesh {
    Mesh::unit_cube(2).unwrap().with_neumann_where(|mesh, face| mesh.face_centroid(face)[2] == 1.0)
}

#[test]
fn tensors_mass_and_wall_data_give_the_numbers_of_rust() {
    let mesh = open_at_the_top();
    let (n, count) = (mesh.cell_count(), mesh.cell_count() as i64);
    let tensor = |cell| [[2.0 + cell as f64, 1.0, 0.0], [1.0, 3.0, 0.5], [0.0, 0.5, 1.0]];
    let tensors: Vec<_> = (0..n).map(tensor).collect();
    let mass: Vec<_> =
        (0..n).map(|cell| 5.0 * f64::from(mesh.cell_centroid(cell)[0] < 0.5)).collect();
    let problem = Problem::new(&mesh).permeability_tensors(&tensors).mass(&mass);
    let problem = problem.wall_potential(&WALL_POTENTIAL).wall_field(&WALL_FIELD);
    let solution = Solver::for_problem(problem, 1).solve(&current).unwrap();
    let rust = Estimator::for_problem(problem, 1).flux_degree(3);
    let estimate = rust.estimate(&solution, &current).unwrap();
    let bracket = rust.bracket(&solution, &current).unwrap();
    assert!(bracket.wall_error() > 0.0);

    let m = mesh_handle(&mesh, 1);
    let mut e = handle(|out| curl_equil_estimator_new(Some(&m), 1, out));
    ok(curl_equil_estimator_set_flux_degree(Some(&mut e), 3));
    // The handles of these fields are freed at once.
    ok(curl_equil_estimator_set_wall_potential(Some(&mut e), Some(&field_of(&WALL_POTENTIAL))));
    ok(curl_equil_estimator_set_wall_field(Some(&mut e), Some(&field_of(&WALL_FIELD))));
    unsafe {
        let tensors = tensors.as_ptr().cast();
        ok(curl_equil_estimator_set_permeability_tensors(Some(&mut e), count, tensors));
        ok(curl_equil_estimator_set_mass(Some(&mut e), count, mass.as_ptr()));
        let (e, set) = (Some(&*e), CURL_EQUIL_POINTS_BOUNDS);
        let k = get(|out| curl_equil_estimator_points_per_cell(e, set, out)) as usize;
        let reference = list(k, |n, out| curl_equil_estimator_reference_points(e, set, n, out));
        let points = list(n * k, |n, out| curl_equil_estimator_physical_points(e, set, n, out));
        let array = |values: Vec<[f64; 3]>| {
            handle(|out| {
                curl_equil_field_from_values(values.len() as i64, values.as_ptr().cast(), out)
            })
        };
        let sampled = |field| array(curl_equil::sample_field(&mesh, field, &reference).unwrap());
        let [h, a] = [solution.magnetic_field(), solution.potential().unwrap()].map(|f| sampled(f));
        let pair = handle(|out| curl_equil_field_with_potential(Some(&h), Some(&a), out));
        drop((h, a));
        let j = array(points.into_iter().map(current).collect());

        let found = handle(|out| curl_equil_estimate_new(e, Some(&pair), Some(&j), out));
        let on_cells = list(n, |n, out| curl_equil_estimate_cell_indicators(Some(&found), n, out));
        assert_close(&on_cells, estimate.cell_indicators());
        let found = handle(|out| curl_equil_bounds_new_bracket(e, Some(&pair), Some(&j), out));
        let ends = [CURL_EQUIL_BOUND_LOWER, CURL_EQUIL_BOUND_UPPER]
            .map(|bound| get(|out| curl_equil_bounds_guaranteed(Some(&found), bound, out)));
        assert_close(&ends, &bracket.error().guaranteed().unwrap());
        let part = get(|out| curl_equil_bounds_part(Some(&found), CURL_EQUIL_PART_WALL_ERROR, out));
        assert_close(&[part], &[bracket.wall_error()]);
    }
}

#[test]
fn a_wall_field_that_contradicts_the_current_has_its_own_status() {
    const ZERO: Function = |_| [0.0; 3];
    let m = mesh_handle(&open_at_the_top(), 0);
    let mut e = handle(|out| curl_equil_estimator_new(Some(&m), 0, out));
    ok(curl_equil_estimator_set_wall_field(Some(&mut e), Some(&field_of(&WALL_FIELD))));
    let (zero, mut bounds) = (field_of(&ZERO), MaybeUninit::uninit());
    let status =
        curl_equil_bounds_new_bracket(Some(&e), Some(&zero), Some(&zero), Some(&mut bounds));
    assert_eq!(status, CURL_EQUIL_ERROR_CONTRADICTION);
}

#[test]
fn a_linear_output_has_the_bracket_of_rust() {
    const WEIGHT: Function = |[x, y, _]| [y, x * x, 1.0];
    const UP: Function = |_| [0.0, 0.0, 1.0];
    let mesh = Mesh::unit_cube(2).unwrap();
    let solution = Solver::new(&mesh, 1).solve(&current).unwrap();
    let outputs = [Output::linear(&UP, &WEIGHT)];
    let rust = Estimator::new(&mesh, 1).outputs(&outputs).bracket(&solution, &current).unwrap();

    let m = mesh_handle(&mesh, 1);
    let e = handle(|out| curl_equil_estimator_new(Some(&m), 1, out));
    let mut context = (solution.magnetic_field(), 1);
    let (context, calls) = ((&raw mut context).cast(), CURL_EQUIL_CALL_CONCURRENT);
    let h = handle(|out| unsafe {
        curl_equil_field_from_callback(Some(by_reference), context, calls, out)
    });
    let [j, up, weight] = [&(current as Function), &UP, &WEIGHT].map(field_of);
    let found = handle(|out| {
        curl_equil_bounds_new_output(Some(&e), Some(&h), Some(&j), Some(&up), Some(&weight), out)
    });
    let bound = |bound| get(|out| curl_equil_bounds_guaranteed(Some(&found), bound, out));
    let ends = [CURL_EQUIL_BOUND_OUTPUT_LOWER, CURL_EQUIL_BOUND_OUTPUT_UPPER].map(bound);
    assert_close(&ends, &rust.outputs()[0].bracket().guaranteed().unwrap()[0]);
    let value = get(|out| curl_equil_bounds_output_value(Some(&found), out));
    assert_close(&[value], rust.outputs()[0].values());
    assert_close(&[bound(CURL_EQUIL_BOUND_UPPER)], &[rust.upper().guaranteed().unwrap()]);
}

#[test]
fn counted_from_zero_with_concurrent_calls() {
    compare(0, CURL_EQUIL_CALL_CONCURRENT, (Method::Patch, CURL_EQUIL_METHOD_PATCH));
}

#[test]
fn counted_from_one_with_serial_calls() {
    compare(1, CURL_EQUIL_CALL_SERIAL, (Method::Sweep, CURL_EQUIL_METHOD_SWEEP));
}
