"""The checker of certificates. It imports no solver and no search code."""

from pesp_sat.proofs.verification import Verification, verify

__all__ = ["Verification", "verify"]
