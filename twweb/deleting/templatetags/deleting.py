"""What the dialogs must know before anything is deleted."""

from django import template

from twweb.deleting.rows import own_recordings, same_file, zips_holding

register = template.Library()
register.filter(own_recordings)
register.filter(same_file)
register.filter(zips_holding)
