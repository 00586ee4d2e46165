"""The names of the ways to estimate speed."""

BLEND = "blend"
MEMBERS = {
    "network": 0.30,
    "stratified-network": 0.35,
    "chain": 0.20,
    "plm-rf": 0.10,
    "ridge": 0.05,
}
"""The members of the blend, each with its usual weight."""
LAWS = ("physics", "power-law", "log-law")
"""These need no model."""
METHODS = (BLEND, *MEMBERS, *LAWS)
