"""The physics: the analyses, the catalogue of models and sensors, and model files."""

from thermogum._lazy import lazy_names

_HOMES = {
    "Analysis": "common.analysis",
    "Check": "common.analysis",
    "ModelFile": "files.model_file",
    "read_model": "files.loading",
    "catalogue": "",
    "sensor": "catalogue.sensors",
    "calibrated": "instruments.calibration",
    "mean_of_sensors": "instruments.averaging",
    "sensor_table": "instruments.averaging",
    "surface_coefficients": "surface",
    "u_value": "transmittance",
    "thermogram": "thermography.thermogram",
    "u_value_from_images": "thermography.image_survey",
    "wind_study": "thermography.wind_study",
    "layer_properties": "layer",
    "room_coefficients": "room",
    "air_gap": "room.gap",
    "wall": "",
    "ring": "",
}
__all__ = list(_HOMES)
__getattr__ = lazy_names(__name__, _HOMES)
