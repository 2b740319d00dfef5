// A C-shaped iron core with an air gap, and a coil on its back leg. Lengths are in mm.
// Only the quarter y > 0, z > 0 is meshed:  gmsh -3 core.geo
SetFactory("OpenCASCADE");

leg = 20;    // side of the core's square section
window = 40; // side of the square opening
gap = 2;
a = 12; b = 20; height = 30; // the coil's inner and outer half-width, and its height
DefineConstant[box = 400];   // from the centre of the window to the far walls
e = 1e-3;

// The back leg is centred on the z axis.
Box(1) = {-leg/2, 0, 0, window + 2*leg, leg/2, window/2 + leg};
Box(2) = {leg/2, 0, 0, window, leg/2, window/2};
Box(3) = {leg/2 + window, 0, 0, leg, leg/2, gap/2};
BooleanDifference(4) = {Volume{1}; Delete;}{Volume{2}; Delete;};
BooleanDifference(5) = {Volume{4}; Delete;}{Volume{3};};

centre = (leg + window)/2;
Box(6) = {centre - box, 0, 0, 2*box, box, box};

// The coil is a square ring with round corners, of which the box keeps one half.
Rectangle(101) = {-b, -b, 0, 2*b, 2*b, b - leg/2};
Rectangle(102) = {-a, -a, 0, 2*a, 2*a, a - leg/2};
BooleanDifference(103) = {Surface{101}; Delete;}{Surface{102}; Delete;};
ring[] = Extrude {0, 0, height/2} {Surface{103};};
BooleanIntersection(8) = {Volume{ring[1]}; Delete;}{Volume{6};};

// Fragments make neighbouring volumes share their nodes.
BooleanFragments{Volume{:}; Delete;}{}
air[] = Volume{:};
air[] -= {3, 5, 8};

far = 2*box;
midplane[] = Surface In BoundingBox{-far, -far, -e, far, far, e};
walls[] = Abs(CombinedBoundary{Volume{:};});
walls[] -= midplane[];
walls[] -= Surface In BoundingBox{-far, -e, -far, far, e, far};

Physical Volume("air", 1) = {air[]};
Physical Volume("gap", 2) = {3};
Physical Volume("iron", 3) = {5};
Physical Volume("coil", 4) = {8};
Physical Surface("midplane", 5) = {midplane[]};
Physical Surface("far", 6) = {walls[]};
Physical Surface("in", 7) = Surface In BoundingBox{a - e, -e, -e, b + e, e, height};
Physical Surface("out", 8) = Surface In BoundingBox{-b - e, -e, -e, -a + e, e, height};

// Cells grow with the distance from the gap and from the iron.
Field[1] = Distance;
Field[1].SurfacesList = {Abs(Boundary{Volume{3};})};
Field[2] = Distance;
Field[2].SurfacesList = {Abs(Boundary{Volume{5};})};
Field[3] = MathEval;
Field[3].F = "Min(2 + 0.5 * F1, 7 + 0.5 * F2)";
Background Field = 3;
Mesh.MeshSizeExtendFromBoundary = 0;
Mesh.MeshSizeMax = box;
Mesh.MinimumCirclePoints = 12;
