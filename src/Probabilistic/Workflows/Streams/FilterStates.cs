using System.Globalization;
using Probabilistic.Modelling;

namespace Probabilistic.Workflows;

/// <summary>One saved filter as weighted points, each with the model's variables and its latest reported values.</summary>
/// <param name="Weights">Those of the points, which sum to 1. A Kalman filter's points have its mean and covariance.</param>
/// <param name="At">Gives a point's values, by name.</param>
/// <param name="IsRandom">Whether a variable depends on draws.</param>
internal sealed record FilterStates(double[] Weights, Func<int, StatePoint> At, Func<string, bool> IsRandom)
{
    public bool IsOnColumns { get; private init; }

    /// <inheritdoc cref="NamedStates.FollowsDraw"/>
    public bool FollowsDraw { get; private init; }

    public static FilterStates Of(
        SavedRecording recording,
        SavedFilter filter,
        Func<Cursor, List<ModelVariable>> variablesOf
    )
    {
        var position = recording.Recorder.Position;
        var locations = Segment.Locate(recording.Recorder.Writer.IsRandom);
        var rewritten = Segment.Locate(recording.Marginaliser?.Writer.IsRandom ?? []);
        Location Locate(Real value, Location[] among) =>
            value.Resolved is { IsPlain: false } place ? among[place.Node] : new(Holder.None, 0, value.Value);
        Location Held(Real value) =>
            (Locate(value, locations), recording.Marginaliser?.Position) switch
            {
                ({ Holder: Holder.State } own, { } marginal) => Locate(marginal.Drawn[own.Index], rewritten),
                ({ Holder: Holder.Scalars } own, { } marginal) => Locate(marginal.Scalars[own.Index], rewritten),
                var (own, _) => own,
            };

        var shocks = filter.Rows is [var first, ..] ? first.Length - 1 : 0;
        double InRow(double[] row, int point) =>
            filter.Smc is not null ? row[point]
            : shocks == 0 ? row[0]
            : row[0] + (point % 2 == 0 ? 1 : -1) * Math.Sqrt(shocks) * row[1 + point / 2];
        double ValueAt(Real value, int point) =>
            Held(value) switch
            {
                (Holder.State, var index, _) => InRow(filter.Rows[index], point),
                (Holder.Scalars, var index, _) => filter.Scalars[index],
                var (_, _, plain) => plain,
            };

        var sides = Array.ConvertAll(position.Sides, side => variablesOf(side.Cursor));
        StatePoint At(int point)
        {
            var taken = Array.FindIndex(position.Sides, side => ValueAt(side.Condition.Indicator, point) > 0.5);
            return new(
                sides[Math.Max(taken, 0)]
                    .ConvertAll(variable =>
                        variable.Value is Real real ? variable with { Value = (Real)ValueAt(real, point) } : variable
                    ),
                position.Latest.ToDictionary(latest => latest.Report.Name, latest => ValueAt(latest.Value, point))
            );
        }

        HashSet<string> random =
        [
            .. sides
                .SelectMany(side => side)
                .Where(variable => variable.Value is Real real && Locate(real, locations).Holder == Holder.State)
                .Select(variable => variable.Name),
        ];
        return new(Normalised(filter.Smc?.LogWeights ?? new double[Math.Max(2 * shocks, 1)]), At, random.Contains)
        {
            IsOnColumns = true,
            FollowsDraw = !position.Clock.HasObserved,
        };
    }

    /// <summary>On coroutines a variable is known to depend on draws only by differing between particles.</summary>
    public static FilterStates Of(SavedCoroutines saved, Func<Cursor, List<ModelVariable>> variablesOf)
    {
        var points = new StatePoint?[saved.Particles.Length];
        StatePoint At(int slot) =>
            points[slot] ??= new(
                variablesOf(saved.Particles[slot].Cursor),
                saved.Latest.ToDictionary(latest => latest.Report.Name, latest => latest.Values[slot])
            );
        var weights = Normalised(saved.Smc.LogWeights);
        var living = Enumerable
            .Range(0, weights.Length)
            .Where(slot => weights[slot] > 0 && !saved.Particles[slot].IsFinished);
        bool Differs(string name) => living.Select(slot => At(slot).ValueOf(name)).Distinct().Skip(1).Any();
        return new(weights, At, Differs);
    }

    private static double[] Normalised(double[] logWeights)
    {
        var largest = logWeights.Max();
        var weights = Array.ConvertAll(logWeights, logWeight => Math.Exp(logWeight - largest));
        var total = weights.Sum();
        return Array.ConvertAll(weights, weight => weight / total);
    }
}

/// <summary>One particle, or one point of a Kalman filter.</summary>
internal sealed record StatePoint(List<ModelVariable> Variables, Dictionary<string, double> Reported)
{
    private readonly Dictionary<string, double> reals = Variables
        .Where(variable => variable.Value is Real or Enum or bool or int or long or double)
        .DistinctBy(variable => variable.Name)
        .ToDictionary(
            variable => variable.Name,
            variable =>
                variable.Value is Real real
                    ? real.Value
                    : Convert.ToDouble(variable.Value, CultureInfo.InvariantCulture)
        );

    public double ValueOf(string variable) => reals.GetValueOrDefault(variable, double.NaN);
}
