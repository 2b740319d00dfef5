// A thick circular coil round the z axis, in a ball of air. Lengths are in mm.
// Only the octant x, y, z > 0 is meshed:  gmsh -3 coil.geo
SetFactory("OpenCASCADE");

inner = 20; outer = 30; height = 40;
wall = 800;
e = 1e-3;

Cylinder(2) = {0, 0, 0, 0, 0, height/2, outer, Pi/2};
Cylinder(3) = {0, 0, 0, 0, 0, height/2, inner, Pi/2};
BooleanDifference(1) = {Volume{2}; Delete;}{Volume{3}; Delete;};
Sphere(4) = {0, 0, 0, wall, 0, Pi/2, Pi/2};
BooleanFragments{Volume{:}; Delete;}{}
air[] = Volume{:};
air[] -= {1};

far = 2*wall;
midplane[] = Surface In BoundingBox{-far, -far, -e, far, far, e};
sphere[] = Abs(CombinedBoundary{Volume{:};});
sphere[] -= midplane[];
sphere[] -= Surface In BoundingBox{-e, -far, -far, e, far, far};
sphere[] -= Surface In BoundingBox{-far, -e, -far, far, e, far};

Physical Volume("air", 1) = {air[]};
Physical Volume("coil", 2) = {1};
Physical Surface("midplane", 3) = {midplane[]};
Physical Surface("far", 4) = {sphere[]};
Physical Surface("in", 5) = Surface In BoundingBox{inner - e, -e, -e, outer + e, e, height};
Physical Surface("out", 6) = Surface In BoundingBox{-e, inner - e, -e, e, outer + e, height};

Field[1] = MathEval;
Field[1].F = "Max(4.5, 0.4 * Sqrt(x^2 + y^2 + z^2) - 10)";
Background Field = 1;
Mesh.MeshSizeExtendFromBoundary = 0;
Mesh.MeshSizeMax = wall;
