// A double-gate film that thins from the source to the drain. Lengths are in nm, and y is depth.
// To mesh it:  gmsh -2 tapered_film.geo
DefineConstant[lg = 30, lsd = 12, t_source = 12, t_drain = 6, tox = 1.5, fine = 0.9, coarse = 2];

// The film, clockwise from its top left corner. Its middle is at y = 0.
Point(1) = {-lsd, -t_source/2, 0, coarse};
Point(2) = {0, -t_source/2, 0, fine};
Point(3) = {lg, -t_drain/2, 0, fine};
Point(4) = {lg + lsd, -t_drain/2, 0, coarse};
Point(5) = {lg + lsd, t_drain/2, 0, coarse};
Point(6) = {lg, t_drain/2, 0, fine};
Point(7) = {0, t_source/2, 0, fine};
Point(8) = {-lsd, t_source/2, 0, coarse};
For i In {1:8}
  Line(i) = {i, i % 8 + 1};
EndFor
Curve Loop(1) = {1:8};
Plane Surface(1) = {1};

// Each oxide shares its curve with the film, so their meshes join.
Point(9) = {0, -t_source/2 - tox, 0, fine};
Point(10) = {lg, -t_drain/2 - tox, 0, fine};
Line(9) = {2, 9};
Line(10) = {9, 10};
Line(11) = {10, 3};
Curve Loop(2) = {9, 10, 11, -2};
Plane Surface(2) = {2};

Point(11) = {lg, t_drain/2 + tox, 0, fine};
Point(12) = {0, t_source/2 + tox, 0, fine};
Line(12) = {6, 11};
Line(13) = {11, 12};
Line(14) = {12, 7};
Curve Loop(3) = {12, 13, 14, -6};
Plane Surface(3) = {3};

Physical Surface("silicon", 1) = {1};
Physical Surface("oxide", 2) = {2, 3};
Physical Curve("gate", 1) = {10, 13};
Physical Curve("source", 2) = {8};
Physical Curve("drain", 3) = {4};
