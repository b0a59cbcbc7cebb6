"""The register and the corrections, where they lie in a bucket."""

from fleet_readiness.pipelines.files import atomic_write
from fleet_readiness.pipelines.settings.project import Settings
from fleet_readiness.pipelines.storage.bucket import Bucket


def input_urls(settings: Settings) -> dict[str, str]:
    return {key: url for key, url in settings.urls.items() if key not in ("output", "warehouse")}


def fetch_inputs(settings: Settings) -> None:
    for key, url in input_urls(settings).items():
        with atomic_write(getattr(settings, key)) as temporary:
            Bucket(url).fetch([url], [temporary])
