// The unit disc in unstructured quadrilaterals:  gmsh -2 disc.geo   (finer: -setnumber size 0.02)
DefineConstant[size = 0.06];

Point(1) = {0, 0, 0};
Point(2) = {1, 0, 0};
Point(3) = {0, 1, 0};
Point(4) = {-1, 0, 0};
Point(5) = {0, -1, 0};
Circle(1) = {2, 1, 3};
Circle(2) = {3, 1, 4};
Circle(3) = {4, 1, 5};
Circle(4) = {5, 1, 2};
Curve Loop(1) = {1:4};
Plane Surface(1) = {1};

Physical Curve("rim", 1) = {1:4};
Physical Surface("fluid", 2) = {1};

// Recombination may leave a few triangles; splitting every cell once turns those into quadrilaterals too.
Mesh.MeshSizeMin = 2 * size;
Mesh.MeshSizeMax = 2 * size;
Mesh.RecombineAll = 1;
Mesh.SubdivisionAlgorithm = 1;
Mesh.Smoothing = 10;
