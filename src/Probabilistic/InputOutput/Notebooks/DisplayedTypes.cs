using Probabilistic.InputOutput;

namespace Probabilistic;

// The types that a notebook shows by CellOutput.

[TypeFormatterSource]
public partial class Dataset;

[TypeFormatterSource]
public partial class DerivedValueDictionary;

[TypeFormatterSource]
public partial class Estimate;

[TypeFormatterSource]
public partial class Marginal;

[TypeFormatterSource]
public partial class ModelComparison;

[TypeFormatterSource]
public partial class Plot;

[TypeFormatterSource]
public partial class Profile;

[TypeFormatterSource]
public partial class RecordEffects;

[TypeFormatterSource]
public partial class Result;

[TypeFormatterSource]
public partial class StateSummary;

[TypeFormatterSource]
public partial class Trajectory;
