"""Django's settings. A site changes them through environment variables, never by editing."""

from twweb.settings.application import *  # noqa: F403
from twweb.settings.delivery import *  # noqa: F403
from twweb.settings.limits import *  # noqa: F403
from twweb.settings.mail import *  # noqa: F403
from twweb.settings.security import *  # noqa: F403
from twweb.settings.services import *  # noqa: F403
from twweb.settings.signon import *  # noqa: F403
