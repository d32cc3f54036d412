format_version: 1
name: ppg_receivers
description: The four PPG receivers behind the LED H-bridge, under a little ambient light that moves
link:
  driver: led_hbridge.yaml
  receiver: [rgc_tia.yaml, feedback_tia.yaml, miller_tia.yaml, integrating_tia.yaml]
  test: {miller_tia: power_down}
  transmission: 13 ppm
  led_current: [5 mA, 20 mA, 65 mA]
  pulse_rate: [50 Hz, 250 Hz, 1.5 kHz]
  settling: [2, 4, 8]
  band: [0.5 Hz, 10 Hz]
  perfusion: 2 %
  ambient: {level: 100 nA, ripple: 0.1 %}
  budget: 1 mW
  snr: 40 dB
limits:
  snr_loss_db: {min: 0}  # No receiver may pass the shot-noise bound.
