"""What the dialogs must know before anything is deleted."""

from django import template

from twweb.deleting.rows import own_recordings, zips_holding

register = template.Library()
register.filter(own_recordings)
register.filter(zips_holding)
