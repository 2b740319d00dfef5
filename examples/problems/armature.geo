// A U-shaped electromagnet that pulls an iron bar, its armature, across two gaps. Lengths are in mm.
// Only the quarter x > 0, y > 0 is meshed:  gmsh -3 armature.geo
SetFactory("OpenCASCADE");

leg = 20;    // side of the iron's square section
window = 40; // between the legs
depth = 20;  // from the pole faces down to the yoke
length = 30; thickness = 8; clearance = 2; // of the coil on the yoke
DefineConstant[gap = 2, box = 400];        // box: from the origin to the far walls
e = 1e-3;

// The pole faces lie in z = 0.
Box(1) = {0, 0, -depth - leg, window/2 + leg, leg/2, depth + leg};
Box(2) = {0, 0, -depth, window/2, leg/2, depth};
BooleanDifference(3) = {Volume{1}; Delete;}{Volume{2}; Delete;};
Box(4) = {0, 0, gap, window/2 + leg, leg/2, leg};

axis = -depth - leg/2;
a = leg/2 + clearance;
b = a + thickness;
Box(5) = {0, 0, axis - b, length/2, b, 2*b};
Box(6) = {0, 0, axis - a, length/2, a, 2*a};
BooleanDifference(7) = {Volume{5}; Delete;}{Volume{6}; Delete;};

Box(8) = {0, 0, -box, box, box, 2*box};

// Fragments make neighbouring volumes share their nodes.
BooleanFragments{Volume{:}; Delete;}{}
air[] = Volume{:};
air[] -= {3, 4, 7};

far = 2*box;
middle[] = Surface In BoundingBox{-e, -far, -far, e, far, far};
walls[] = Abs(CombinedBoundary{Volume{:};});
walls[] -= middle[];
walls[] -= Surface In BoundingBox{-far, -e, -far, far, e, far};

Physical Volume("air", 1) = {air[]};
Physical Volume("core", 2) = {3};
Physical Volume("armature", 3) = {4};
Physical Volume("coil", 4) = {7};
Physical Surface("middle", 5) = {middle[]};
Physical Surface("far", 6) = {walls[]};
Physical Surface("in", 7) = Surface In BoundingBox{-e, -e, axis - b - e, length, e, axis - a + e};
Physical Surface("out", 8) = Surface In BoundingBox{-e, -e, axis + a - e, length, e, axis + b + e};

// Cells grow with the distance from the pole face and from the iron.
Field[1] = Distance;
Field[1].SurfacesList = {Surface In BoundingBox{window/2 - e, -e, -e, far, leg, e}};
Field[2] = Distance;
Field[2].SurfacesList = {Abs(Boundary{Volume{3, 4};})};
Field[3] = MathEval;
Field[3].F = "Min(3 + 0.7 * F1, 10 + 0.7 * F2)";
Background Field = 3;
Mesh.MeshSizeExtendFromBoundary = 0;
Mesh.MeshSizeMax = box;
