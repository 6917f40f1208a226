% A made-up grid of six buses in MATPOWER's format. Try: bench solve examples/valley.m --outages 2
function mpc = valley
mpc.version = '2';
mpc.baseMVA = 100;

% bus type Pd Qd Gs Bs area Vm Va baseKV zone Vmax Vmin
mpc.bus = [
  1 3   0 0 0 0 1 1 0 132 1 1.1 0.9;
  2 2  40 0 0 0 1 1 0 132 1 1.1 0.9;
  3 1 120 0 0 0 1 1 0 132 1 1.1 0.9;
  4 1  80 0 0 0 1 1 0 132 1 1.1 0.9;
  5 2   0 0 0 0 1 1 0 132 1 1.1 0.9;
  6 1  25 0 0 0 1 1 0 132 1 1.1 0.9;
];

% bus Pg Qg Qmax Qmin Vg mBase status Pmax Pmin
mpc.gen = [
  1 0 0 0 0 1 100 1 220 0;
  2 0 0 0 0 1 100 1  90 0;
  5 0 0 0 0 1 100 1 110 0;
];

% from to r x b rateA rateB rateC ratio angle status angmin angmax
mpc.branch = [
  1 2 0.020 0.06 0 130 0 0 0 0 1 -360 360;
  1 3 0.030 0.09 0 130 0 0 0 0 1 -360 360;
  2 3 0.025 0.08 0  90 0 0 0 0 1 -360 360;
  2 4 0.040 0.12 0  70 0 0 0 0 1 -360 360;
  3 4 0.015 0.05 0  60 0 0 0 0 1 -360 360;
  4 5 0.020 0.06 0 120 0 0 0 0 1 -360 360;
  4 6 0.050 0.15 0  40 0 0 0 0 1 -360 360;
];

% model startup shutdown n c2 c1 c0
mpc.gencost = [
  2 0 0 3 0.01 12 0;
  2 0 0 3 0.05 25 0;
  2 0 0 3 0    40 0;
];
