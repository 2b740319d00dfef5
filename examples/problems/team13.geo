// TEAM problem 13: a coil round a thin steel plate, between two steel channels. Lengths are in mm.
// Only the half z > 0 is meshed:  gmsh -3 team13.geo
SetFactory("OpenCASCADE");

// box: to the far walls; facets: of each corner of the coil; slab: the thickness of a section
DefineConstant[box = 1000, facets = 6, slab = 2];
e = 1e-3;

// The plate, and the channels at 0.5 from it.
Box(1) = {-1.6, -25, 0, 3.2, 50, 63.2};
Box(2) = {2.1, 15, 0, 123.2, 50, 63.2};
Box(3) = {2.1, 15, 0, 120, 50, 60};
BooleanDifference(4) = {Volume{2}; Delete;}{Volume{3}; Delete;};
Rotate{{0, 0, 1}, {0, 0, 0}, Pi}{Duplicata{Volume{4};}}

// Slabs of the steel, centred on the sections 2, 4, 13, 15 and 22 of the measurements.
Box(11) = {-1.6, -25, 10 - slab/2, 3.2, 50, slab};
Box(12) = {-1.6, -25, 30 - slab/2, 3.2, 50, slab};
Box(13) = {50 - slab/2, 15, 60, slab, 50, 3.2};
Box(14) = {80 - slab/2, 15, 60, slab, 50, 3.2};
Box(15) = {122.1, 15, 30 - slab/2, 3.2, 50, slab};

// In plan the coil lies 25 to 50 from a square. Its rounded corners are faceted.
square = 50; top = 50;
radii[] = {25, 50};
For side In {0:1}
  r = radii[side];
  first = newp;
  For corner In {0:3}
    x = square * Sqrt(2) * Cos((corner + 0.5) * Pi/2);
    y = square * Sqrt(2) * Sin((corner + 0.5) * Pi/2);
    For k In {0:facets}
      last = newp;
      angle = (corner + k / facets) * Pi/2;
      Point(last) = {x + r * Cos(angle), y + r * Sin(angle), 0};
    EndFor
  EndFor
  lines[] = {};
  For p In {first:last}
    lines[] += newc;
    Line(newc) = {p, p < last ? p + 1 : first};
  EndFor
  loop = newcl; Curve Loop(loop) = {lines[]};
  plan = news; Plane Surface(plan) = {loop};
  made[] = Extrude{0, 0, top}{Surface{plan};};
  prisms[side] = made[1];
EndFor
BooleanDifference(30) = {Volume{prisms[1]}; Delete;}{Volume{prisms[0]}; Delete;};

Box(31) = {-box, -box, 0, 2*box, 2*box, box};

// Fragments make neighbouring volumes share their nodes.
BooleanFragments{Volume{:}; Delete;}{}
steel[] = Volume In BoundingBox{-126, -66, -e, 126, 66, 64};
steel[] -= {11:15};
air[] = Volume{:};
air[] -= {steel[], 11:15, 30};

far = 2*box;
midplane[] = Surface In BoundingBox{-far, -far, -e, far, far, e};
walls[] = Abs(CombinedBoundary{Volume{:};});
walls[] -= midplane[];

Physical Volume("air", 1) = {air[]};
Physical Volume("steel", 2) = {steel[]};
Physical Volume("coil", 3) = {30};
Physical Volume("section_2", 102) = {11};
Physical Volume("section_4", 104) = {12};
Physical Volume("section_13", 113) = {13};
Physical Volume("section_15", 115) = {14};
Physical Volume("section_22", 122) = {15};
Physical Surface("midplane", 4) = {midplane[]};
Physical Surface("far", 5) = {walls[]};

// Cells grow with the distance from the two gaps and from the device.
Field[1] = MathEval;
Field[1].F = "3 + 0.8 * Sqrt(Max(Abs(x) - 2, 0)^2 + Max(Abs(Abs(y) - 20) - 5, 0)^2 + (z - 61.6)^2)";
Field[2] = MathEval;
Field[2].F = "22 + 0.8 * Sqrt(Max(Abs(x) - 125, 0)^2 + Max(Abs(y) - 75, 0)^2 + Max(z - 63, 0)^2)";
Field[3] = Min;
Field[3].FieldsList = {1, 2};
Background Field = 3;
Mesh.MeshSizeExtendFromBoundary = 0;
Mesh.MeshSizeMax = box;
Mesh.Algorithm3D = 10; // HXT, which leaves no slivers at the facets
