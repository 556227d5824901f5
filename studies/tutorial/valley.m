function mpc = valley
% A made-up network. A cheap plant (bus 1) and a windy ridge (2) feed a town (3) and its
% works (4), which have dearer plants of their own. There is room for solar at bus 5.
mpc.version = '2';
mpc.baseMVA = 100;

%   bus type Pd  Qd Gs Bs area Vm Va baseKV zone Vmax Vmin
mpc.bus = [
    1   3    0   0  0  0  1    1  0  110    1    1.05 0.95;
    2   1    10  2  0  0  1    1  0  110    1    1.05 0.95;
    3   2    160 40 0  0  1    1  0  110    1    1.05 0.95;
    4   2    110 30 0  0  1    1  0  110    1    1.05 0.95;
    5   1    30  8  0  0  1    1  0  110    1    1.05 0.95;
];

%   bus Pg Qg Qmax Qmin Vg mBase status Pmax Pmin
mpc.gen = [
    1   0  0  90   -60  1  100   1      200  30;
    3   0  0  80   -50  1  100   1      140  10;
    4   0  0  60   -40  1  100   1      100  0;
];

%   from to r     x    b    rateA rateB rateC ratio shift status angmin angmax
mpc.branch = [
    1    2  0.010 0.06 0.02 120   0     0     0     0     1      -30    30;
    1    4  0.020 0.12 0.03 100   0     0     0     0     1      -30    30;
    2    3  0.015 0.08 0.02 110   0     0     0     0     1      -30    30;
    3    4  0.010 0.06 0.02 80    0     0     0     0     1      -30    30;
    3    5  0.020 0.10 0.01 60    0     0     0     0     1      -30    30;
    4    5  0.020 0.10 0.01 60    0     0     0     0     1      -30    30;
];

%   model startup shutdown n c2   c1 c0
mpc.gencost = [
    2     0       0        3 0.01 22 0;
    2     0       0        3 0.05 45 0;
    2     0       0        3 0.08 60 0;
];
