from .catalogue import cases as cases
