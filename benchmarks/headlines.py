"""Which figure stands for each shipped spec, in `afekit list` and in docs/blocks.md."""

from typing import NamedTuple

from afekit.results.records import Run, Sheet
from afekit.results.tables import extremes
from afekit.spec.figures import Figure, Published, Statistic

NOMINAL: Statistic = "nominal"
WORST: Statistic = "worst case"
BEST: Statistic = "best case"
THREE_SIGMA: Statistic = "mean and 3σ"


class Headline(NamedTuple):
    """`setting` adds to the metric's own conditions. `differs` says how the spec's `published` figure is unlike it.

    `page` lies under docs/, and is needed only if it is named after neither the block nor the spec.
    `label` replaces one that says too little away from its datasheet.
    """

    metric: str
    statistic: Statistic
    test: str = ""
    setting: str = ""
    differs: str = ""
    page: str = ""
    label: str = ""


HEADLINES = {
    "ct_cmfb": Headline("cm_error", WORST, page="blocks/cmfb.md"),
    "sc_cmfb": Headline("cm_error", WORST, page="blocks/cmfb.md"),
    "ota": Headline("gain_db", NOMINAL),
    "ota_fast": Headline("ugf", NOMINAL),

    "nonoverlap_clock": Headline("dead_time", NOMINAL, setting="as tuned"),
    "ring_oscillator": Headline("power", NOMINAL, "untuned", "at 320 MHz", differs="simulated"),

    "autozero_comparator": Headline("offset", THREE_SIGMA, "top"),
    "current_dac": Headline("full_scale", NOMINAL, "static"),
    "double_tail_comparator": Headline("noise_rms_corrected", WORST, "noise", "with 800 fF"),
    "flash_adc": Headline("sndr_db", NOMINAL, "fast_sine", "at 40 MS/s"),
    "sar_adc": Headline("power", NOMINAL, setting="12 bits at 1 kS/s", differs="ours has no clock source or buffer"),
    "window_comparator": Headline("offset", THREE_SIGMA, "matching", "untrimmed"),

    "chopper_ina": Headline("nef_corrected", NOMINAL, differs="by his own NEF convention"),
    "dda_ina": Headline("noise_rms_corrected", NOMINAL, "gain_20db", "at 20 dB"),
    "ecg_frontend": Headline("noise_rms_corrected", NOMINAL, "gain_1", "at 36 dB"),
    "nano_ecg_pga": Headline("noise_rms_corrected", NOMINAL, "gain_40", "at 40 dB", differs="on less power"),
    "reuse_ina": Headline("nef_corrected", NOMINAL, "running", differs="by his own NEF convention, with no reuse"),

    "feedback_tia": Headline("dynamic_range_db", NOMINAL, setting="in the dark", differs="with its ADC"),
    "integrating_tia": Headline("dynamic_range_db", NOMINAL, "cancelling", "in the dark", "in resistive mode"),
    "led_hbridge": Headline("max_current", WORST),
    "miller_tia": Headline("noise_rms_corrected", NOMINAL, "always_on", "at 50 kΩ", differs="of a whole chip"),
    "rgc_tia": Headline("noise_rms_corrected", NOMINAL, setting="with 1.8 µA cancelled"),

    "bandgap": Headline("tempco", WORST, "mismatch", "with mismatch"),
    "current_reference": Headline("line_sensitivity", WORST, "at_16nA", "at 16 nA"),
    "ldo": Headline("psrr_db", WORST, "every_load", "0 to 5 mA"),

    "gas_frontend": Headline("range_high", NOMINAL, "every_range", "from 4.5 kΩ, with no gap"),
    "gas_frontend_switched": Headline("range_high", NOMINAL, "every_range", "from under 20 kΩ, with no gap"),
    "respiration_bridge": Headline("power", NOMINAL, "threshold", "200 decisions a second", differs="at 100 kHz"),
    "universal_afe": Headline("power", NOMINAL, "current", "20 nA to 1 µA at 50 Hz"),
    "uv_led_driver": Headline("tenth_level", NOMINAL, "levels", "0.3 V under vdd", label="Current at step 10"),

    "ecg_chain": Headline("sensitivity", WORST, setting="on a synthetic ECG"),
    "ppg_chain": Headline("hr_sine_error_30", WORST, differs="this one is Pamula's"),
    "ppg_link": Headline("fom_db", BEST, differs="with its ADC", page="link.md"),
    "ppg_receivers": Headline(
        "snr_loss_db", BEST, setting="any receiver", page="link.md", label="SNR under the bound of shot noise"
    ),
}  # fmt: skip


def figure_of(run: Run, headline: Headline, inputs: str, code: str) -> Figure:
    sheet = next(sheet for sheet in run.sheets() if sheet.test == headline.test)
    metric = sheet.overview.metrics[headline.metric]
    return Figure(
        test=headline.test,
        metric=headline.metric,
        label=headline.label or metric.label,
        statistic=headline.statistic,
        value=float(f"{_value(sheet, headline):.6g}"),
        unit=metric.unit,
        conditions=", ".join(filter(None, [metric.conditions, headline.setting])),
        published=_published(sheet, headline),
        versions=run.versions,
        inputs=inputs,
        code=code,
    )


def _value(sheet: Sheet, headline: Headline) -> float:
    name = headline.metric
    if headline.statistic == NOMINAL:
        return sheet.nominal.metrics[name]
    if headline.statistic == THREE_SIGMA:
        spreads = [samples.metrics[name] for samples in sheet.monte_carlo]
        return max(abs(spread.mean) + 3 * spread.sigma for spread in spreads)
    least, greatest = extremes(sheet, name)
    best, worst = {"low": (least, greatest), "high": (greatest, least)}[sheet.overview.metrics[name].better]
    return best.value if headline.statistic == BEST else worst.value


def _published(sheet: Sheet, headline: Headline) -> Published | None:
    """The first design that the spec quotes for this metric."""
    for design in sheet.overview.published:
        if headline.metric in design.values:
            return Published(value=design.values[headline.metric], source=design.source, differs=headline.differs)
    return None
