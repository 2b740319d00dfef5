// TEAM problem 20: a steel pole in a coil, 1.5 mm above the floor of a yoke. Lengths are in mm.
// Only the quarter x > 0, y > 0 is meshed:  gmsh -3 team20.geo
SetFactory("OpenCASCADE");

DefineConstant[box = 1000, facets = 6]; // box: to the far walls; facets: of the coil's corner
e = 1e-3;

// The yoke, less its window and the slot above the pole.
Box(1) = {0, 0, 0, 63.5, 12.5, 150};
Box(2) = {0, 0, 25, 38.5, 12.5, 100};
Box(3) = {0, 0, 125, 13.5, 12.5, 25};
BooleanDifference(4) = {Volume{1}; Delete;}{Volume{2, 3}; Delete;};
Box(5) = {0, 0, 26.5, 12.5, 5, 98.5};

// In plan the coil lies 5 to 23 from a square. Its rounded corner is faceted.
square = 14.5; bottom = 26.7; top = 123.3;
radii[] = {5, 23};
For side In {0:1}
  r = radii[side];
  first = newp;
  Point(first) = {0, 0, bottom};
  Point(newp) = {square + r, 0, bottom};
  For k In {0:facets}
    Point(newp) = {square + r * Cos(k * Pi/2 / facets), square + r * Sin(k * Pi/2 / facets), bottom};
  EndFor
  last = newp;
  Point(last) = {0, square + r, bottom};
  lines[] = {};
  For p In {first:last}
    lines[] += newc;
    Line(newc) = {p, p < last ? p + 1 : first};
  EndFor
  loop = newcl; Curve Loop(loop) = {lines[]};
  plan = news; Plane Surface(plan) = {loop};
  made[] = Extrude{0, 0, top - bottom}{Surface{plan};};
  prisms[side] = made[1];
EndFor
BooleanDifference(20) = {Volume{prisms[1]}; Delete;}{Volume{prisms[0]}; Delete;};

Box(21) = {0, 0, -box, box, box, 2*box};

// Fragments make neighbouring volumes share their nodes.
BooleanFragments{Volume{:}; Delete;}{}
air[] = Volume{:};
air[] -= {4, 5, 20};

far = 2*box;
plane_x[] = Surface In BoundingBox{-e, -far, -far, e, far, far};
plane_y[] = Surface In BoundingBox{-far, -e, -far, far, e, far};
walls[] = Abs(CombinedBoundary{Volume{:};});
walls[] -= {plane_x[], plane_y[]};

Physical Volume("air", 1) = {air[]};
Physical Volume("yoke", 2) = {4};
Physical Volume("pole", 3) = {5};
Physical Volume("coil", 4) = {20};
Physical Surface("far", 5) = {walls[]};
Physical Surface("in", 6) = {plane_y[]};
Physical Surface("out", 7) = {plane_x[]};

// Cells grow with the distance from the two gaps and from the device.
Field[1] = MathEval;
Field[1].F = "2.5 + 0.7 * Sqrt(Max(x - 12.5, 0)^2 + Max(y - 5, 0)^2 + (z - 26)^2)";
Field[2] = MathEval;
Field[2].F = "2.5 + 0.7 * Sqrt((x - 13)^2 + Max(y - 5, 0)^2 + (z - 125)^2)";
Field[3] = MathEval;
Field[3].F = "18 + 0.8 * Sqrt(Max(x - 63.5, 0)^2 + Max(y - 37.5, 0)^2 + Max(Abs(z - 75) - 75, 0)^2)";
Field[4] = Min;
Field[4].FieldsList = {1, 2, 3};
Background Field = 4;
Mesh.MeshSizeExtendFromBoundary = 0;
Mesh.MeshSizeMax = box;
Mesh.Algorithm3D = 10; // HXT, which leaves no slivers at the facets
