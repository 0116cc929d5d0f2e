// A thin SOI film with a faceted, raised source and drain. Lengths are in nm, and y is depth.
// To mesh it:  gmsh -2 raised_source_drain.geo
DefineConstant[lg = 30, spacer = 6, facet = 10, lsd = 30, rise = 14, tsi = 6, tox = 1.5, tbox = 20];
DefineConstant[fine = 0.8, coarse = 3];

// The silicon, clockwise from the top left corner of the source. The film's top is at y = 0.
Point(1) = {-lsd, -rise, 0, coarse};
Point(2) = {-spacer - facet, -rise, 0, coarse};
Point(3) = {-spacer, 0, 0, 1.5*fine};
Point(4) = {0, 0, 0, fine};
Point(5) = {lg, 0, 0, fine};
Point(6) = {lg + spacer, 0, 0, 1.5*fine};
Point(7) = {lg + spacer + facet, -rise, 0, coarse};
Point(8) = {lg + lsd, -rise, 0, coarse};
Point(9) = {lg + lsd, tsi, 0, coarse};
Point(10) = {lg, tsi, 0, 1.5*fine};
Point(11) = {0, tsi, 0, 1.5*fine};
Point(12) = {-lsd, tsi, 0, coarse};
For i In {1:12}
  Line(i) = {i, i % 12 + 1};
EndFor
Curve Loop(1) = {1:12};
Plane Surface(1) = {1};

// The gate oxide. The gate itself is left hollow: its outline is the electrode.
Point(13) = {0, -tox, 0, fine};
Point(14) = {lg, -tox, 0, fine};
Line(13) = {4, 13};
Line(14) = {13, 14};
Line(15) = {14, 5};
Curve Loop(2) = {13, 14, 15, -4};
Plane Surface(2) = {2};

// The spacers, between the gate's sides and the facets
Point(15) = {0, -rise, 0, coarse};
Point(16) = {lg, -rise, 0, coarse};
Line(16) = {2, 15};
Line(17) = {15, 13};
Line(18) = {14, 16};
Line(19) = {16, 7};
Curve Loop(3) = {16, 17, -13, -3, -2};
Plane Surface(3) = {3};
Curve Loop(4) = {18, 19, -6, -5, -15};
Plane Surface(4) = {4};

// The buried oxide
Point(17) = {lg + lsd, tsi + tbox, 0, 3*coarse};
Point(18) = {-lsd, tsi + tbox, 0, 3*coarse};
Line(20) = {9, 17};
Line(21) = {17, 18};
Line(22) = {18, 12};
Curve Loop(5) = {20, 21, 22, -11, -10, -9};
Plane Surface(5) = {5};

Physical Surface("silicon", 1) = {1};
Physical Surface("gate_oxide", 2) = {2};
Physical Surface("spacer", 3) = {3, 4};
Physical Surface("buried_oxide", 4) = {5};
Physical Curve("gate", 1) = {17, 14, 18};
Physical Curve("source", 2) = {1};
Physical Curve("drain", 3) = {7};
Physical Curve("substrate", 4) = {21};
