using System.Text.Json.Serialization;

namespace Probabilistic;

/// <summary>A value for each free parameter, on its own scale and on the unconstrained one.</summary>
/// <param name="Free">The unconstrained coordinates.</param>
/// <param name="Values">The parameters.</param>
/// <param name="Derived">Entries of vectors that follow from the parameters.</param>
/// <param name="Bounds">Each parameter's support, given those before it.</param>
/// <param name="LogPrior">The prior's log-density, on the parameters' own scale.</param>
/// <param name="LogJacobian">The log of the volume that a unit of unconstrained space takes on that scale.</param>
internal sealed record Point(
    double[] Free,
    double[] Values,
    double[] Derived,
    Interval[] Bounds,
    double LogPrior,
    double LogJacobian
)
{
    /// <summary>False where rounding has put a value on a bound, or beyond.</summary>
    [JsonIgnore]
    public bool IsInside => double.IsFinite(LogPrior);

    /// <summary>The prior's log-density on the unconstrained scale.</summary>
    [JsonIgnore]
    public double LogFreePrior => LogPrior + LogJacobian;
}

/// <summary>A support, and the smooth map from the whole line onto it.</summary>
internal readonly record struct Interval(double Min, double Max)
{
    [JsonIgnore]
    public bool HasMin => double.IsFinite(Min);

    [JsonIgnore]
    public bool HasMax => double.IsFinite(Max);

    [JsonIgnore]
    public bool IsBounded => HasMin || HasMax;

    public bool Contains(double value) => value > Min && value < Max;

    public double FromFree(double free) =>
        HasMin && HasMax ? Min + (Max - Min) / (1 + Math.Exp(-free))
        : HasMin ? Min + Math.Exp(free)
        : HasMax ? Max - Math.Exp(-free)
        : free;

    public double ToFree(double value) =>
        !IsBounded ? value : (HasMin ? Math.Log(value - Min) : 0) - (HasMax ? Math.Log(Max - value) : 0);

    /// <summary>The derivative of <see cref="FromFree"/>, where it gives <paramref name="value"/>.</summary>
    public double Slope(double value) =>
        (HasMin ? value - Min : 1) * (HasMax ? Max - value : 1) / (HasMin && HasMax ? Max - Min : 1);
}

/// <summary>
/// The priors and bounds of a model's parameters. They may depend on earlier parameters in any way, so each point is
/// found by running the model as far as its last declaration. The map is triangular, so its Jacobian is a product.
/// </summary>
internal sealed class ParameterSpace(PreparedModel model)
{
    private const int Attempts = 100;

    public int Count => model.Parameters.Count;

    public IReadOnlyList<string> Names => model.Parameters.Names;

    /// <summary>The free parameters, then the derived ones.</summary>
    public IEnumerable<string> AllNames => Names.Concat(model.Parameters.Derived);

    public Point Start => AtValues(model.Parameters.Start);

    public Point AtFree(double[] free) => Walk((index, _, bounds) => bounds.FromFree(free[index])) with { Free = free };

    public Point AtValues(double[] values) => Walk((index, _, _) => values[index]);

    /// <summary>The point at values that a user's function gave, which must lie within the bounds.</summary>
    public Point AtSupplied(double[] values, string supplier) =>
        AtValues(values) is { IsInside: true } point
            ? point
            : throw new ModelException(
                $"The {supplier} left the parameters' "
                    + $"bounds.{model.Parameters.Describe(Names.Zip(values, KeyValuePair.Create))} Keep each "
                    + "strictly inside its support."
            );

    /// <summary>Chooses each value in turn, given its index, its prior and its support.</summary>
    public Point Walk(Func<int, Checkpoint.Parameter, Interval, double> choose)
    {
        // Draws that come before a declaration cannot affect it, so any run that gets there will do.
        for (var attempt = 0; attempt < Attempts; attempt++)
            if (TryWalk(choose, attempt) is { } point)
                return point;
        throw new ModelException(
            $"No run of the model reached all of its parameters: {Mistakes.List(Names)}. "
                + "Declare them before the first draw."
        );
    }

    private Point? TryWalk(Func<int, Checkpoint.Parameter, Interval, double> choose, int attempt)
    {
        var derived = model.Parameters.Derived;
        var point = new Point(
            new double[Count],
            new double[Count],
            new double[derived.Count],
            new Interval[Count],
            0,
            0
        );
        var logPrior = 0.0;
        var logJacobian = 0.0;
        ParticleNoise? noise = null;
        using var reading = new Reading(model.Source, model.Limits);
        for (var left = Count + derived.Count; left > 0; )
        {
            var checkpoint = reading.Next()
                ?? throw ParameterList.NotAlwaysDeclared(
                    model.Parameters.SiteOf(Math.Max(Array.IndexOf(point.Bounds, default), 0))
                );
            if (checkpoint is not Checkpoint.Parameter { Prior: var prior } parameter)
            {
                if (
                    checkpoint is Checkpoint.Sample
                    && !Reading.Carry(checkpoint, noise ??= new ParticleNoise(RandomStream.FromSeed(attempt)), out _)
                )
                    return null;
                continue;
            }

            if (prior.IsAssignment)
            {
                parameter.Slot.Fill(prior.Center);
                if (derived.IndexOf(parameter.Name) is >= 0 and var place)
                {
                    point.Derived[place] = prior.Center.Value;
                    left = left - 1;
                }
                continue;
            }

            var index = model.Parameters.IndexOf(parameter);
            var bounds = point.Bounds[index] = new Interval(prior.Minimum.Value, prior.Maximum.Value);
            var value = point.Values[index] = choose(index, parameter, bounds);
            if (!bounds.Contains(value))
                return point with { LogPrior = double.NegativeInfinity };
            point.Free[index] = bounds.ToFree(value);
            logJacobian += Math.Log(bounds.Slope(value));
            logPrior += prior.LogDensity(value).Value;
            if (double.IsNaN(logPrior))
                throw new ModelException(
                    $"The prior of {parameter.Site} is "
                        + $"{prior.Signature.Show(prior.Arguments.Select(argument => argument.Value))}: "
                        + $"{prior.Signature.Rule}. "
                        + "Bound the parameters that it "
                        + $"uses.{model.Parameters.Describe(Names.Zip(point.Values, KeyValuePair.Create).Take(index))}"
                );
            parameter.Slot.Fill(value);
            left--;
        }

        return point with
        {
            LogPrior = logPrior,
            LogJacobian = logJacobian,
        };
    }
}
