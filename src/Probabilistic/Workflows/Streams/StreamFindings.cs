using Probabilistic.Modelling;

namespace Probabilistic.Workflows;

/// <summary>A name's mean and sd, and then what its <see cref="Summariser"/> adds.</summary>
internal readonly record struct NamedFigures(string Name, bool IsAngle, double[] Figures)
{
    public NamedFigures(Report report, double[] figures)
        : this(report.Name, report.IsAngle, figures) { }
}

/// <summary>What the filters of a stream know after a reading.</summary>
internal sealed record StreamFindings(
    double LogLikelihood,
    double Ess,
    List<NamedFigures> States,
    IReadOnlyList<PredictedReading> Predictions,
    IReadOnlyList<string> Warnings
)
{
    public List<NamedFigures> Parameters { get; init; } = [];

    public StreamFindings Warning(params IEnumerable<string> more) => this with { Warnings = [.. Warnings, .. more] };
}
