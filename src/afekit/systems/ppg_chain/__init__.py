"""A PPG chain: pulses through a simulated driver and receiver, to heart rate, SpO2 and pulse delay."""
