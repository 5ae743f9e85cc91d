"""Settings, from the environment."""

from pathlib import Path

import click
from pydantic import Field, SecretStr, ValidationError, field_validator
from pydantic_settings import BaseSettings, SettingsConfigDict

from pickplan.service.redis_url import RedisUrl, read_url

_ENV_PREFIX = "PICKPLAN_"


class Settings(BaseSettings):
    """The variables of docs/settings.md, without their prefix."""

    model_config = SettingsConfigDict(
        env_prefix=_ENV_PREFIX, env_ignore_empty=True, hide_input_in_errors=True, allow_inf_nan=False
    )

    redis_url: SecretStr = SecretStr("redis://localhost:6379/0")
    key_prefix: str = Field(default="pickplan", pattern=r"^\S+$")
    layouts_dir: Path | None = None
    metrics_host: str = "0.0.0.0"
    metrics_port: int = Field(default=9808, ge=0, le=65535)
    lease_s: float = Field(default=30, ge=1, le=3600)
    retention_s: float = Field(default=7 * 86_400, ge=1, le=3650 * 86_400)
    stream_retention_s: float | None = Field(default=None, ge=1)

    @field_validator("redis_url")
    @classmethod
    def _is_redis_url(cls, secret: SecretStr) -> SecretStr:
        read_url(secret.get_secret_value())
        return secret

    @property
    def redis(self) -> RedisUrl:
        return read_url(self.redis_url.get_secret_value())

    @property
    def redis_address(self) -> str:
        """Names the server for a log, without the password."""
        return self.redis.address


def load_settings() -> Settings:
    """Reads the environment. A bad value raises ClickException, which both command lines print as one line."""
    try:
        return Settings()
    except ValidationError as failure:
        problems = (
            f"{_ENV_PREFIX}{str(error['loc'][0]).upper()}: {error['msg'].removeprefix('Value error, ')}"
            for error in failure.errors()
        )
        raise click.ClickException("; ".join(problems)) from None
