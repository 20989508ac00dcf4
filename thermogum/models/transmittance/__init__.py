"""The U-value of a wall from measurements on site. A new method gets a row in methods.METHODS."""

from thermogum.models.transmittance.methods import u_value

__all__ = ["u_value"]
