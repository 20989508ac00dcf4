"""Layered walls: their design values, their response to temperatures, and simulated records."""

from thermogum._lazy import lazy_names

_HOMES = {
    "Layer": "layers",
    "Wall": "layers",
    "air_layer": "layers",
    "bridged_layer": "bridging",
    "resistance_layer": "layers",
    "solid_layer": "layers",
    "ventilated_layer": "layers",
    "read_layers": "layerfile",
    "compatibility": "design",
    "design_r": "design",
    "design_range": "design",
    "design_u": "design",
    "design_values": "summary",
    "storage_factors": "design",
    "periodic_figures": "periodic",
    "predict_fluxes": "prediction",
    "simulate_record": "simulation",
    "simulate_sensors": "simulation",
    "simulate_weather": "simulation",
    "weather_on_wall": "weather",
}
__all__ = list(_HOMES)
__getattr__ = lazy_names(__name__, _HOMES)
