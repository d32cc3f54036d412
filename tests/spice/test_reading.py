"""Each kind of card has the effect that ngspice gives it, in the flat deck and in the netlist that afekit writes."""

import pytest
from readings import assert_read_alike
from reference import ngspice_version

INPUTS = "VA a 0 0.7 ac 1\nVB b 0 -1.5\nRA a 0 1k\nRB b 0 2k\nRO o 0 1k\n"
RAMP = "VA a 0 pwl(0 0 10u 2)\nRO o 0 1k\n"
DIODE = "I1 0 o 1m\n"

AT_DC = {
    "law-functions": ".param k=-2\nB1 o 0 V=pwr(k,3)+10*pow(k,3)+100*u(k+2)+pwr(v(b),2)+pow(v(b),3)+u2(v(a))",
    "param-functions": ".param k=-2 x={pwr(k,3)+10*pow(k,3)+sqr(k)+arctan(k)+asinh(k)+7\\2+7%k+nint(2.5)}\nV1 o 0 {x}",
    "params-in-a-law": ".param k=-2 x={pwr(k,3)}\nB1 o 0 V=x*v(a)+{pwr(k,3)}*100",
    "powers": "B1 o 0 V=v(b)**3+v(b)**2+v(b)^2.6+v(a)**1.5+v(b)**v(a)+2**v(b)-v(a)**2",
    "constants": ".param e=5\nB1 o 0 V=e+pi*v(a)",
    "logic": "B1 o 0 V=(v(a)>0 && v(b)>0 ? 1 : 2)+!(v(a)<0)*10+ternary_fcn(v(b)!=0,100,200)",
    "pwl-law": "B1 o 0 V=pwl(v(a), 0,0, 0.5,2, 1,3)+pwl(v(b), -1,1, 0,0)",
    "law-in-a-resistor": "I1 0 o 1m\nR1 o 0 r={1k*(9+pwr(v(b),3))} tc1=0.01",
    "law-tc": "B1 o 0 I=1m*v(a) tc1=0.01 tc2=1e-4\nB2 0 o I=1m tc1=0.02 reciproctc=1 m=3",
    "currents-in-a-law": "B1 o 0 V=1k*(i(VA)+i(RB)+i(E1))\nE1 c 0 a 0 3\nRC c 0 1k",
    "value": "E1 c 0 value={v(a)*v(b)}\nG1 0 o cur='1m*v(c)' m=2\nG2 0 o value = {1m*pow(v(b),3)}",
    "table": "E1 o 0 TABLE {v(a)+0.28} = (0,0) (1,1) (2,5)",
    "table-past-its-end": "G1 0 o table={v(b)} (-1,1m) (1, 2m)",
    "poly": "E1 o 0 POLY(2) (a,0) (b,0) 1 2 3 4 5 6 7 8 9 10",
    "poly-of-three": "G1 0 o poly(3) a 0 b 0 a b 0 1m 2m 3m 4m 5m 6m 7m 8m 9m 1m 2m 3m",
    "poly-of-currents": "H1 c 0 POLY(2) VA VB 0.5 1k 2k 3meg\nF1 0 o poly(1) VA 1m 2\nRC c o 1k",
    "poly-unwritten": "E1 o 0 a 0 1 2 3",
    "gate": "E1 o 0 and(2) a 0 0 b (0, 0) (1, 2)",
    "brackets": "G1 (0 o) (a 0) 1m\nE1 c 0 (a,b) 2\nR1 c,o 1k\nX1 (o 0) load\n.subckt load (p q)\nR1 p q 1k\n.ends",
    "keyword-sources": "E1 c 0 vcvs a 0 2\nG1 0 o vccs c 0 1m",
    "nodes-like-keywords": "E1 c 0 a 0 2\nR1 c volts 1k\nR2 volts freq 1k\nR3 freq thermal 1k\nR4 thermal o 1k",
    "source-forms": ".param k=2\nV1 c 0 DC{k}\nV2 d c dc=1 ac\nV3 e d DC 3V AC 1 90\nI1 0 o 1mA m=2\nR1 e o 1k",
    "suffixes": "V1 c 0 1.5MEG\nR1 c o 2.2e3Kohm\nI1 0 o 1e+06n\nR2 o 0 1e8mil",
    "comments": "I1 0 o 1m $load\nR1 o 0 1k// no blank\nR2 o 0 \\\\\n2k ; more\n.end\nR3 o 0 3k",
    "func": ".func f(x,y) {x*y+g(x)}\n.func g(x)='x+k'\n.param h(x)={2*x} \n.param k=3\nV1 o 0 {f(1+1,h(2))}",
    "func-in-a-law": ".func cube(x) {pwr(x,3)}\nB1 c 0 V=cube(v(b))+cube(-2)\nV1 o c {cube(-2)}",
    "func-and-node": ".func f(a) {a*v(a)}\nB1 o 0 V=f(3)",
    "func-scope": (
        ".param k=2\n.func f(x) {x*k}\n.subckt inner p k=5\nI1 0 p {f(1m)}\n.ends\n"
        ".subckt outer p\n.func f(x) {100*x}\nX1 p inner\nI1 0 p {f(1m)}\n.ends\nX1 o outer"
    ),
    "if": (
        ".subckt s p n=1\n.if (n==1)\nI1 0 p 1m\n.elseif (n > 2)\nI1 0 p 2m\n.else\nI1 0 p 4m\n.endif\n.ends\n"
        "X1 o s\nX2 o s n=2\nX3 o s n=3\nX4 o s n=4"
    ),
    "if-model": f".param n=0\n.if (n)\n.model dm d is=1n\n.else\n.model dm d is=1p\n.endif\n{DIODE}D1 o 0 dm",
    "model-scope": f".param s=1f\n.model dm d is={{s}}\n.subckt c p s=1n\nD1 p 0 dm\n.ends\n{DIODE}X1 o c",
    "local-model": f".subckt c p s=1n\n.model dm d is={{s}}\nD1 p 0 dm\n.ends\n{DIODE}X1 o q c2\n"
    ".subckt c2 p q\nX1 p c s=1p\nR1 q 0 1\n.ends",
    "model-forms": f".model dm D (IS=1p, N=1.2) rs 10\n{DIODE}D1 o 0 dm 2 off\nD2 o 0 dm area=3 ic=0.5 off",
    "temper": f".model dm d is={{1p*temper}}\n.param r={{10*temper}}\n{DIODE}D1 o 0 dm\nR1 o 0 {{r}}",
    "undeclared-param": ".param q=7m\n.subckt c p s=1m\nI1 0 p {s+q}\n.ends\nX1 o c q=1\nX2 o c s={q} q=2",
    "global-pin": ".global a\n.subckt c a p q q\nR1 a p 1k\nR2 q p 3k\n.ends\nX1 b o 0 b c",
    "params-word": ".subckt cell n1 params: s=1m\nI1 0 n1 {s}\n.ends\nX1 o cell s=2m",
    "tnom": ".option tnom=85\n.model dm d is=1p\nI1 0 o 1m\nR1 o 0 1k tc=0.01 1e-4\nD1 o 0 dm",
    "rshunt": ".option rshunt=10k\nI1 0 o 1m\nR1 o c 1k",
    "rseries": ".option rseries=100\nL1 a o 1u",
    "own-resistor": ".model rm r rsh=100 narrow=0.2u\nI1 0 o 1m\nR1 o 0 rm l=10u w=1u",
    "own-scale": ".option scale=10n\n.model rm r rsh=100 narrow=0.2u\nI1 0 o 1m\nR1 o 0 rm l=1000 w=100",
    "own-bins": (
        ".model n.1 nmos level=54 lmin=0.1u lmax=1u wmin=1u wmax=99u vth0=0.3\n"
        ".model n.2 nmos level=54 lmin=1u lmax=9u wmin=1u wmax=99u vth0=0.5\n"
        "I1 0 o 1m\nM1 o o 0 0 n w=9u l=2u"
    ),
    "mos-6": ".model n nmos level=6 vto=0.4 ld=0.1u\nI1 0 o 1m\nM1 o o 0 0 n w=9u l=1u",
    "vdmos": ".model p vdmos(pchan vto=-1 kp=1m)\nI1 o 0 5m\nM1 o o 0 p",
    "bipolar": ".model q npn\nI1 0 o 5m\nQ1 o o 0 q 2\nQ2 o o 0 b q area=3",
    "jfet-mesfet": ".model j njf\n.model z nmf\nI1 0 o 5m\nJ1 o 0 0 j 2\nZ1 o 0 0 z",
    "switches": (
        ".model s sw vt=0.7 vh=0.2 ron=1k\n.model w csw it=0.5m ron=2k\nS1 a o a 0 s ON\nS2 b o a 0 s OFF\nW1 b o VB w"
    ),
    "xspice": (
        ".param k=2\n.model sum summer(in_gain=[{k} -1] out_offset=0.5)\n.model amp gain(gain=1k)\n"
        "A1 [a b] c sum\nA2 %vnam(VA) %vd(o c) amp"
    ),
    "xspice-in-a-subcircuit": (
        ".subckt c i o g=1\nA1 %vd(i 0) %id(0 o) lim\n"
        ".model lim limit(gain={g} out_lower_limit=-1m out_upper_limit=1m fraction=FALSE)\n"
        ".ends\nX1 a o c g=1m\nX2 a o c g=1"
    ),
    "xspice-logic": (
        ".param vcc=1.2\n.model in adc_bridge(in_low=0.3 in_high=0.4)\n"
        '.model lut d_lut (rise_delay=1n table_values "0100")\nA1 [a b] [da db] in\nA2 [da db] o lut'
    ),
}
IN_AC = {
    "coupling": "R1 a c 50\nL1 c 0 1m\nL2 o 0 2m\nK1 L1 L2 0.9",
    "own-capacitor": ".model cm c cj=1m cjsw=1n narrow=0.1u\nC1 a o cm w=1000u l=900u",
    "cshunt": ".option cshunt=1n\nR1 a o 1k",
    "charge": "C1 a o q={1n*v(a,o)**2} m=2",
    "slopes-of-powers": "B1 o 0 V=v(a)**3+(v(a)+1)**2.5",
    "lines": (
        ".model lossy ltra r=1 l=1u c=1n len=10 nosteplimit\n.model rc urc rperl=1k cperl=1n\n"
        "T1 a 0 c 0 z0=50 td=1u\nO1 c 0 d 0 lossy\nU1 d o 0 rc l=1 n=4"
    ),
    "s_xfer": ".model f s_xfer(num_coeff=[1] den_coeff=[1u 1] int_ic=[0])\nA1 a o f",
}
IN_TIME = {
    "waves": "V1 c 0 SIN 0 1 100k\nV2 d c exp(0 1 1u 2u 5u 1u)\nV3 o d PWL(0,0 2u,1 3u,0) r=0 td=1u",
    "pulses": "V1 o 0 pulse(0 1 0.5u 0.1u 0.1u 1u 3u 2)",
    "sffm": "V1 o 0 sffm(0.2 1 300k 2 50k)",
    "varying-inductor": "L1 a o L={1m*(1+v(a))}",
    "varying-capacitor": "C1 a o C={1n*(1+v(a))}",
    "time": "B1 o 0 V=sin(2*pi*100k*time)*v(a)",
}


@pytest.mark.parametrize("name", AT_DC)
def test_at_dc(tmp_path, name):
    if name == "poly-unwritten" and ngspice_version() > 39:
        pytest.skip("later versions of ngspice no longer read this form")
    assert assert_read_alike(tmp_path, INPUTS + AT_DC[name], temp=60) != [0]


@pytest.mark.parametrize("name", IN_AC)
def test_in_ac(tmp_path, name):
    assert assert_read_alike(tmp_path, INPUTS + IN_AC[name], analysis="ac") != [0]


@pytest.mark.parametrize("name", IN_TIME)
def test_in_time(tmp_path, name):
    assert any(assert_read_alike(tmp_path, RAMP + IN_TIME[name], analysis="tran"))


def test_initial_conditions(tmp_path):
    text = "RO o 0 1k\nC1 o 0 5n ic=1\nL1 c 0 4m ic=1m\nR1 c 0 1k\nC2 d 0 1n\nR2 d 0 9k\n.ic v(d)={1+1}"
    assert all(assert_read_alike(tmp_path, text, ("o", "c", "d"), "uic"))


def test_a_model_that_reads_a_file(tmp_path):
    (tmp_path / "wave.txt").write_text("# time, volts\n0 0\n5e-6 1\n2e-5 -1\n")
    text = 'A1 %v([o]) src\n.model src filesource(file="wave.txt" amploffset=[0] amplscale=[2])\nRO o 0 1k'
    assert all(assert_read_alike(tmp_path, text, analysis="tran"))
