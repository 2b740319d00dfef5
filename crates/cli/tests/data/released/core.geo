// A C-shaped iron core with an air gap, and a coil on its back leg. Lengths are in mm.
// Only the quarter y > 0, z > 0 is meshed:  gmsh -3 core.geo
SetFactory("OpenCASCADE");

leg = 20;    // side of the core's square section
window = 40; // side of the square opening
gap = 2;
a = 12; b = 20; height = 30; // the coil's inner and outer half-width, and its height
e = 1e-3;

// The back leg is centred on the z axis.
Box(1) = {-leg/2, 0, 0, window + 2*leg, leg/2, window/2 + leg};
Box(2) = {leg/2, 0, 0, window, leg/2, window/2};
Box(3) = {leg/2 + window, 0, 0, leg, leg/2, gap/2};
BooleanDifference(4) = {Volume{1}; Delete;}{Volume{2}; Delete;};
BooleanDifference(5) = {Volume{4}; Delete;}{Volume{3};};

// The coil is made of straight bars with mitred ends, so that a constant current in each
// passes whole into the next.
x[] = {1, 1, -1, -1}; y[] = {0, 1, 1, 0};
For i In {0:2}
  p = newp; l = newl; s = news + 100;
  Point(p) = {a*x[i], a*y[i], 0};         Point(p+1) = {b*x[i], b*y[i], 0};
  Point(p+2) = {b*x[i+1], b*y[i+1], 0};   Point(p+3) = {a*x[i+1], a*y[i+1], 0};
  For k In {0:3}
    Line(l+k) = {p+k, p+(k+1)%4};
  EndFor
  Curve Loop(s) = {l:l+3};
  Plane Surface(s) = {s};
  out[] = Extrude {0, 0, height/2} {Surface{s};};
  bar[i] = out[1];
EndFor

// Fragments make neighbouring volumes share their nodes.
Box(20) = {-70, 0, 0, 200, 80, 100};
BooleanFragments{Volume{:}; Delete;}{}
air[] = Volume{:};
air[] -= {3, 5, bar[]};

Physical Volume("air", 1) = {air[]};
Physical Volume("gap", 2) = {3};
Physical Volume("iron", 3) = {5};
Physical Volume("coil inner", 4) = {bar[0]};
Physical Volume("coil side", 5) = {bar[1]};
Physical Volume("coil outer", 6) = {bar[2]};
Physical Surface("midplane", 7) = Surface In BoundingBox{-999, -999, -e, 999, 999, e};

// Cells grow with the distance from the gap and from the iron.
Field[1] = Distance;
Field[1].SurfacesList = {Abs(Boundary{Volume{3};})};
Field[2] = Distance;
Field[2].SurfacesList = {Abs(Boundary{Volume{5};})};
Field[3] = MathEval;
Field[3].F = "Min(2 + 0.5 * F1, 7 + 0.5 * F2)";
Background Field = 3;
Mesh.MeshSizeExtendFromBoundary = 0;
Mesh.MeshSizeMax = 50;
