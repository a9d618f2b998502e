from django.apps import AppConfig


class AccountsConfig(AppConfig):
    name = "twweb.accounts"

    def ready(self) -> None:
        import twweb.accounts.second_factor.gate  # noqa: F401  (it hears of each sign-in)
