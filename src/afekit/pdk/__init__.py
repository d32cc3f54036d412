"""The SKY130 process: its description, where its models are, and an index of them."""
