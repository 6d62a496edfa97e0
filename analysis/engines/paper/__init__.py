"""The paper's equations (1)-(33), evaluated by quadrature."""
