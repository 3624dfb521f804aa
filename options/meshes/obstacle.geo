// A tank with a trapezoid on its floor:  gmsh -2 obstacle.geo   (finer: -setnumber size 0.04)
DefineConstant[size = 0.1];

Point(1) = {0, 0, 0};
Point(2) = {2.2, 0, 0};
Point(3) = {2.5, 0.3, 0};
Point(4) = {2.7, 0.3, 0};
Point(5) = {3.0, 0, 0};
Point(6) = {4, 0, 0};
Point(7) = {4, 2, 0};
Point(8) = {0, 2, 0};
For i In {1:8}
  Line(i) = {i, i % 8 + 1};
EndFor
Curve Loop(1) = {1:8};
Plane Surface(1) = {1};

Physical Curve("tank", 1) = {1, 5:8};
Physical Curve("obstacle", 2) = {2:4};
Physical Surface("fluid", 3) = {1};

// Recombination may leave a few triangles; splitting every cell once turns those into quadrilaterals too.
Mesh.MeshSizeMin = 2 * size;
Mesh.MeshSizeMax = 2 * size;
Mesh.RecombineAll = 1;
Mesh.SubdivisionAlgorithm = 1;
Mesh.Smoothing = 10;
