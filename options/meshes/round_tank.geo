// A pipe's cross-section, in Gmsh's default triangles:  gmsh -2 round_tank.geo   (finer: -setnumber size 0.1)
DefineConstant[size = 0.15];

SetFactory("OpenCASCADE");
Disk(1) = {0, 0, 0, 0.5};
Physical Curve("tank") = {1};
Physical Surface("fluid") = {1};

Mesh.MeshSizeMax = size;
Mesh.ElementOrder = 2; // curved cells
