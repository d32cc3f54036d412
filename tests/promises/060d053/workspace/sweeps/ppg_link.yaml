format_version: 1
name: ppg_link
description: The LED H-bridge and the sampled TIA as one pulse-oximetry link
link:
  driver: led_hbridge.yaml
  receiver: feedback_tia.yaml
  transmission: 13 ppm  # 650 nA at 50 mA
  led_current: [10 mA, 20 mA, 50 mA, 70 mA, 100 mA]
  pulse_rate: [100 Hz, 250 Hz, 600 Hz, 1.5 kHz, 3 kHz]
  settling: [1, 2, 2.78, 5, 10]
  band: [0.1 Hz, 20 Hz]
published:
  - {source: "Schönle 2017, the TMA-O chip at its best setting", values: {fom_db: 100}}
