"""The design as a model for other programs: IFC and LandXML."""
