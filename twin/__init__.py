"""The model, the policy interface and the SimPy processes that carry plans out."""
