"""What the amplifier bench measures and draws."""

from afekit.bench_parts.fixture import Fixture
from afekit.bench_parts.small_signal import PSRR_CHART
from afekit.benches.amplifier.on_body import DRIVE_CHARTS, DRIVE_METRICS
from afekit.metrics import Chart, Metric, ranked

_NEF = "`noise_rms · sqrt(2·I / (π·U_T·4kT·BW))` at the point's temperature, for the current of all supplies"
_CORRECTED = "with each channel's white noise raised to its physical floor"

METRICS = ranked(
    {
        "gain_db": Metric("Gain", "dB", "high", "Differential gain at `gain_frequency`"),
        "bandwidth": Metric("Bandwidth", "Hz", "high", "Where the gain has fallen to half power"),
        "highpass": Metric("High-pass corner", "Hz", "low", "The half-power point below `gain_frequency`"),
        "ugf": Metric("Unity-gain frequency", "Hz", "high", "Where the gain first falls through 0 dB"),
        "phase_margin": Metric("Phase margin", "°", "high", "The least distance of the phase from ±180° at any 0 dB"),
        "gain_margin_db": Metric(
            "Gain margin", "dB", "high", "The least distance of the gain from 0 dB where its phase is ±180°"
        ),
        "cmrr_db": Metric("CMRR", "dB", "high", "Differential gain over the gain from the input common mode"),
        "cmrr_imbalance_db": Metric("CMRR with uneven leads", "dB", "high", "`cmrr_db` behind `imbalance`"),
        "mains_rejection_db": Metric(
            "Mains rejection",
            "dB",
            "high",
            "The mains on the `body` with its third electrode held still, over `mains_residue`",
        ),
        "mains_residue": Metric("Mains residue", "V", "low", "The peak of the mains at the output, input-referred"),
        "psrr_db": Metric("PSRR, vdd", "dB", "high", "Differential gain over the gain from vdd"),
        "psrr_vss_db": Metric("PSRR, vss", "dB", "high", "Differential gain over the gain from vss"),
        "input_impedance": Metric("Input impedance", "Ω", "high", "Differential, at `gain_frequency`"),
        "noise_rms": Metric("Input noise", "V", "low", "Input-referred rms noise over `noise_band`"),
        "noise_rms_corrected": Metric("Input noise, corrected", "V", "low", f"`noise_rms` {_CORRECTED}"),
        "noise_rms_unchopped": Metric("Input noise, not chopped", "V", "low", "`noise_rms` with the `unchopped` ties"),
        "noise_rms_electrode": Metric("Input noise with electrodes", "V", "low", "`noise_rms` behind `electrode`"),
        "noise_density": Metric("Noise density", "V/√Hz", "low", "Input-referred, at `noise_frequency`"),
        "nef": Metric("NEF", "", "low", f"{_NEF}, with the one-pole bandwidth `BW = (f2 − f1)·2/π`"),
        "nef_corrected": Metric("NEF, corrected", "", "low", f"`nef` {_CORRECTED}"),
        "nef_band": Metric("NEF with BW = f2", "", "low", "As some papers define it; it reads about 20 % lower"),
        "pef": Metric("PEF", "", "low", "`nef²` times the supply in volts, which is `power` over that current"),
        "offset": Metric(
            "Input offset", "V", "", "The input that brings the output to `vout`, or to 0 if differential"
        ),
        "ripple": Metric("Output ripple", "V", "low", "Peak to peak over a period, with no input"),
        "electrode_offset": Metric(
            "Tolerated DC input",
            "V",
            "high",
            "The DC input, of the worse sign, at which a small signal on top of it has lost 1 dB; at most vdd",
        ),
        "offset_recovery_time": Metric(
            "Recovery from an offset",
            "s",
            "low",
            "From `offset_step` until a small sine has its gain within 1 dB, and its baseline within 1 % of vdd",
        ),
        "swing": Metric(
            "Output swing", "V", "high", "The DC output range over which the gain stays within `swing_drop`"
        ),
        "slew_rate": Metric("Slew rate", "V/s", "high", "From 20 to 80 % of `step`, on the slower edge"),
        "settling_time": Metric(
            "Settling time", "s", "low", "To within `settling_error` of `step`, on the slower edge"
        ),
        "overshoot": Metric("Overshoot", "%", "low", "As a part of `step`, on the worse edge"),
        "thd_db": Metric("THD", "dB", "low", "Harmonics 2 to 9 of a sine of `thd_amplitude` at `thd_frequency`"),
        "cm_error": Metric("Common-mode error", "V", "low", "The distance of the mean output common mode from `vout`"),
        "cm_recovery_time": Metric(
            "Common-mode recovery", "s", "low", "To within `settling_error` after `ref` steps by `cm_step`"
        ),
        "cm_recovery_cycles": Metric("Common-mode recovery, cycles", "", "low", "`cm_recovery_time` in periods"),
        "cm_decay": Metric("Common-mode decay", "", "low", "What is left of that error after each period"),
    },
    DRIVE_METRICS,
    Fixture.METRICS,
)

CHARTS = {
    "gain": Chart("Gain", "Frequency", "Hz", "Gain", "dB", metric="gain_db"),
    "phase": Chart("Phase", "Frequency", "Hz", "Phase", "°"),
    "noise": Chart("Input-referred noise", "Frequency", "Hz", "Density", "V/√Hz", log="xy", metric="noise_density"),
    "psrr": PSRR_CHART,
    "psrr_vss": Chart("PSRR from vss", "Frequency", "Hz", "PSRR", "dB", metric="psrr_vss_db"),
    "cmrr": Chart("CMRR", "Frequency", "Hz", "CMRR", "dB", metric="cmrr_db"),
    "step": Chart("Step response", "Time", "s", "Output", "V", log=""),
    "ripple": Chart("Output ripple over one period", "Time", "s", "Output", "V", log=""),
    "cm_step": Chart("Common mode after a step of its reference", "Time", "s", "Common mode", "V", log=""),
    "offset_step": Chart("A small sine after a step of the offset", "Time", "s", "Output", "V", log=""),
    "ecg": Chart("A synthetic ECG through the simulated gain and noise", "Time", "s", "Output", "V", log=""),
    **DRIVE_CHARTS,
}
