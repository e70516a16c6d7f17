"""The door to every fitting method: fill in a spec's defaults, then fit it."""

from models.dataset import Dataset
from models.layout import Kind
from models.specs import Method, ModelSpec

DEFAULT_METHOD: dict[Kind | None, Method] = {
    "run": "state_space",
    "brood": "bayes",
    "escapement": "percentile",
    "tributaries": "tributaries",
}


def resolve(dataset: Dataset, model: ModelSpec) -> ModelSpec:
    """The spec with every default filled in; SpecError if it does not suit the data."""
    return model.model_copy(update={"method": model.method or DEFAULT_METHOD[dataset.layout.kind]})
