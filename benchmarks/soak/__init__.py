"""The soak: a WMS sends waves through a real service while faults strike, and none may be lost or doubled."""
