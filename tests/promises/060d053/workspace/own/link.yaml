description: A PPG link
link: {driver: current_driver.yaml, receiver: transimpedance.yaml, led_current: [10 mA, 30 mA], pulse_rate: [100, 200]}
limits: {fom_db: {min: 80 dB}}
