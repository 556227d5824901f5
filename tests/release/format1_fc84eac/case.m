function mpc = ring
mpc.version = '2';
mpc.baseMVA = 100;
%	bus_i	type	Pd	Qd	Gs	Bs	area	Vm	Va	baseKV	zone	Vmax	Vmin
mpc.bus = [
	1	3	0	0	0	0	1	1	0	230	1	1.06	0.94;
	2	2	80	20	0	0	1	1	0	230	1	1.06	0.94;
	3	2	160	40	0	0	2	1	0	230	1	1.06	0.94;
	4	1	20	5	0	0	2	1	0	230	1	1.06	0.94;
	5	1	10	2	0	0	2	1	0	230	1	1.06	0.94;
];
%	bus	Pg	Qg	Qmax	Qmin	Vg	mBase	status	Pmax	Pmin
mpc.gen = [
	1	0	0	100	-100	1	100	1	170	30;
	2	0	0	60	-60	1	100	1	40	0;
	3	0	0	80	-80	1	100	1	150	25;
];
%	2	startup	shutdown	n	c2	c1	c0
mpc.gencost = [
	2	500	0	3	0.01	15	100;
	2	0	0	3	0.01	5	0;
	2	200	0	3	0.02	40	300;
];
%	fbus	tbus	r	x	b	rateA	rateB	rateC	ratio	angle	status	angmin	angmax
mpc.branch = [
	1	2	0.005	0.05	0.02	110	0	0	0	0	1	-30	30;
	1	3	0.005	0.05	0.02	110	0	0	0	0	1	-30	30;
	2	3	0.005	0.05	0.02	110	0	0	0	0	1	-30	30;
	3	4	0.005	0.05	0.02	20	0	0	0	0	1	-30	30;
	3	4	0.005	0.05	0.02	20	0	0	0	0	1	-30	30;
	4	5	0.005	0.05	0.02	40	0	0	0	0	1	-30	30;
];
