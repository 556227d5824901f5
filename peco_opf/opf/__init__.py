"""The optimisation engine: the NLP, the power flow that checks it, and the margins that tie them."""
