from django import template

from twweb.recordings.copies import copies_of

register = template.Library()
register.filter("copies", copies_of)
