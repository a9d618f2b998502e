"""Reports for other systems: as FHIR, HL7 v2 and DICOM, and their delivery on signing."""
