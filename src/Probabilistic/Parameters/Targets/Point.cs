using System.Text.Json.Serialization;
using Probabilistic.Numerics;

namespace Probabilistic.Parameters;

/// <summary>A value for each free parameter, on its own scale and on the unconstrained one.</summary>
/// <param name="Unconstrained">The unconstrained coordinates.</param>
/// <param name="Values">The parameters.</param>
/// <param name="Derived">Entries of vectors that follow from the parameters.</param>
/// <param name="Bounds">Each parameter's support, given those before it.</param>
/// <param name="LogPrior">The prior's log-density, on the parameters' own scale.</param>
/// <param name="LogJacobian">The log of the volume that a unit of unconstrained space takes on that scale.</param>
internal sealed record Point(
    double[] Unconstrained,
    double[] Values,
    double[] Derived,
    Interval[] Bounds,
    double LogPrior,
    double LogJacobian
)
{
    /// <summary>The part of <see cref="LogPrior"/> that counts in every fit.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public double LogPenalty { get; init; }

    /// <summary>False where rounding has put a value on a bound, or beyond.</summary>
    [JsonIgnore]
    public bool IsInside => double.IsFinite(LogPrior);

    /// <summary>The prior's log-density on the unconstrained scale.</summary>
    [JsonIgnore]
    public double LogUnconstrainedPrior => LogPrior + LogJacobian;

    public bool IsAt(Point other) => Values.SequenceEqual(other.Values);

    /// <summary>A free parameter, or after those a derived one.</summary>
    public double ValueAt(int index) => index < Values.Length ? Values[index] : Derived[index - Values.Length];
}
