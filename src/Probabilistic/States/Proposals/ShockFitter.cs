using Probabilistic.Engine;
using Probabilistic.Modelling;

namespace Probabilistic.States;

/// <summary>The modes of a particle's shocks. Masses are over that of the first.</summary>
/// <param name="First">The fit about its own prediction.</param>
/// <param name="Rivals">Those beyond a fold of the sensor.</param>
/// <param name="Unreached">The mass that is expected and that no search has reached.</param>
internal sealed record ShockModes(LocalFit First, (LocalFit Fit, Real Mass)[] Rivals, Real Unreached)
{
    public Real RivalMass => Sparse.Sum(Rivals.Select(rival => rival.Mass));
}

/// <summary>
/// Writes some normal draws of a stretch as standard shocks, and fits normal distributions to prior × observations ×
/// twist.
/// </summary>
internal sealed class ShockFitter(StretchBuilder builder, ReferencePin pin, Effect[] draws, TwistShape? shape)
{
    /// <summary>
    /// How many prior sds one Newton step may move a shock, where the observation's log-density is not a parabola.
    /// </summary>
    private const double LongestStep = 3;

    /// <summary>How many prior sds to each side of the first search those for other modes begin.</summary>
    private const double RivalStart = 3;

    // A precise sensor needs its mode to a small share of the prior's sd.
    private const int StepsOnCurve = 4;

    // Beside a smooth fold, each Newton step only halves the distance to a mode.
    private const int StepsNearFold = 5;
    private const double Backtracking = 0.25;

    // In log-density: a mode this far below another may be lost, and a valley this shallow parts nothing.
    private const double NegligibleDrop = 4;
    private const double ShallowValley = 0.1;

    // The log of a ratio of densities is cut off here, so that sums of such ratios stay finite.
    private const double LargestLog = 50;

    public static bool IsWrapped(Effect draw) => WrappedGaussian.Form.Equals(draw.Distribution);

    public static Real Shocked(Effect draw, Real mean, Real sd, Real shock) =>
        IsWrapped(draw) ? Wrapped(mean + sd * shock) : mean + sd * shock;

    /// <summary>Plays the stretch with each of the draws given by its index, its mean and its sd.</summary>
    public StretchValues Play(Func<int, Real, Real, Real> value) =>
        builder.Play(
            (draw, own, values) =>
            {
                var index = Array.FindIndex(draws, guided => ReferenceEquals(guided, draw));
                return index >= 0 ? value(index, values[draw.Mean], values[draw.Sd]) : pin.Apply(draw, own);
            }
        );

    public ShockModes Modes()
    {
        var start = NewtonStep(shape?.LastShocks(draws.Length) ?? new Real[draws.Length]);
        var isFolded = Folds.HasFoldedSensor(builder.Shape.Pattern);
        var isGaussian = start.Expansion.IsGaussian;
        var bends = start.Expansion.Bends;

        // Under a twist, the search starts from the most probable path, which is near enough.
        if (!isFolded && (!bends || shape is not null))
            return new ShockModes((isGaussian ? start : NewtonStep(start.Mode)).OrPrior(), [], 0);

        var steps =
            !isFolded ? StepsOnCurve
            : bends || !isGaussian ? StepsNearFold
            : 1;
        var first = Refined(start, steps);
        var direction = Unit(start.Gradient);
        LocalFit Search(double distance) =>
            Refined(NewtonStep([.. start.Center.Zip(direction, (center, way) => center + distance * way)]), steps);
        var modes = Weighed(first, isFolded ? [Search(RivalStart), Search(-RivalStart)] : []);

        // A curve that turns once may turn again, as a sine does, and hide a mode between those that were found.
        var turns = Sparse.Sum(modes.Rivals.Select(rival => 1 - first.ShareOfPeak(rival.Fit.Mode)));
        return bends ? modes with { Unreached = Sparse.Add(modes.Unreached, turns) } : modes;
    }

    /// <summary>
    /// The mass that lies one prior sd to each side of the mode and that the fit has missed, as it does beyond a clamp,
    /// over the fit's own.
    /// </summary>
    public Real MissedBeside(LocalFit fit)
    {
        var direction = Unit(fit.Gradient);
        var precision = fit.SquaredLength(direction);
        Real Found(Func<Real, Real, Real> side) => Ratio(HeightAt([.. fit.Mode.Zip(direction, side)]) - fit.Peak);
        return Expansion.Finite(
            Max(Found(Sparse.Add) + Found(Sparse.Subtract) - 2 * Exp(-0.5 * precision), 0) * Sqrt(precision)
        );
    }

    /// <summary>Whether a valley parts some shocks from a mode that is nearly as high as they are, or higher.</summary>
    public Truth HasRival(Real[] shocks)
    {
        var (first, rivals, _) = Modes();
        var height = HeightAt(shocks);
        Truth hasRival = false;
        foreach (var mode in rivals.Select(rival => rival.Fit.Mode).Append(first.Mode))
        {
            var other = HeightAt(mode);
            var between = HeightAt([.. shocks.Zip(mode, (from, to) => (from + to) / 2)]);
            hasRival |= (other > height - NegligibleDrop) & (between < Min(height, other) - ShallowValley);
        }

        return hasRival;
    }

    private static Real[] Unit(Real[] vector)
    {
        var scale = 1 / Sqrt(Sparse.Sum(vector.Select(entry => entry * entry)) + 1e-100);
        return [.. vector.Select(entry => Sparse.Multiply(entry, scale))];
    }

    private static Real Ratio(Real log) => Exp(Min(log, LargestLog));

    /// <summary>Newton's method, which goes back and tries a shorter step where one has lost height.</summary>
    private LocalFit Refined(LocalFit best, int steps)
    {
        Real length = 1;
        for (var step = 1; step < steps; step++)
        {
            var next = NewtonStep(best.Towards(length));
            var hasGained = next.Height >= best.Height;
            best = next.Where(hasGained, otherwise: best);
            length = If(hasGained, 1, Backtracking * length);
        }

        return (best with { Mode = best.Towards(length) }).OrPrior();
    }

    /// <summary>A rival's mass is what the first fit does not explain, so a search that comes back there has none.</summary>
    private ShockModes Weighed(LocalFit first, LocalFit[] others)
    {
        var height = HeightAt(first.Mode);
        var unreached = Max(Ratio(first.Peak - height) - 1, 0);
        List<(LocalFit, Real)> rivals = [];
        foreach (var fit in others)
        {
            var found = Ratio(HeightAt(fit.Mode) - height);
            var explained = first.ShareOfPeak(fit.Mode);
            var widening = Ratio(first.LogSharpness - fit.LogSharpness);
            rivals.Add((fit, Expansion.Finite(Max(found - explained, 0) * widening)));
            unreached += Expansion.Finite(Max(Ratio(fit.Peak - height) - Max(found, explained), 0) * widening);
        }

        return new ShockModes(first, [.. rivals], Expansion.Finite(unreached));
    }

    private StretchValues PlayAt(Real[] shocks) =>
        Play((index, mean, sd) => Shocked(draws[index], mean, sd, shocks[index]));

    private LocalFit NewtonStep(Real[] center)
    {
        Real[] shocks =
        [
            .. center.Select((value, index) => builder.Graph.Record(Operation.Marker, value, default, default, index)),
        ];
        var values = PlayAt(shocks);
        var expansion = new Expansion(builder, values, shocks);
        var next = values.NextState;
        Real[] Moves(int shock) => [.. next.Select(state => expansion.Slope(state, shock))];

        Real Precision(int row, int column)
        {
            var observed = expansion.Curvature(row, column);
            var future = shape?.Curvature(Moves(row), Moves(column)) ?? 0;
            return Sparse.Add(row == column ? 1 : 0, Expansion.Finite(Sparse.Add(observed, future)));
        }

        Real Gradient(Real shock, int row)
        {
            var observed = expansion.Gradient(row);
            var future = shape?.Slope(next, Moves(row)) ?? 0;
            return Sparse.Subtract(Expansion.Finite(Sparse.Add(observed, future)), shock);
        }

        var factor = Sparse.Cholesky(draws.Length, Precision, (pivot, _) => Sqrt(Max(pivot, 1)));
        Real[] gradient = [.. center.Select(Gradient)];
        var step = Sparse.SolveUpper(factor, Sparse.SolveLower(factor, draws.Length, row => gradient[row]));
        Real[] mode =
        [
            .. center.Zip(step, (from, move) =>
                Sparse.Add(from, expansion.IsGaussian ? move : Clamp(move, -LongestStep, LongestStep))
            ),
        ];
        var height = Height(values, center);
        var peak = height + 0.5 * Sparse.Dot(draws.Length, row => gradient[row], row => step[row]);
        return new LocalFit(mode, factor, center, height, gradient, peak, expansion);
    }

    private Real HeightAt(Real[] shocks) => Height(PlayAt(shocks), shocks);

    /// <summary>The log of prior × observations × twist.</summary>
    private Real Height(StretchValues values, Real[] shocks) =>
        Sparse.Sum([
            values.LogLikelihood,
            shape?.LogAt(values.NextState) ?? 0,
            Sparse.Multiply(-0.5, Sparse.Dot(shocks.Length, row => shocks[row], row => shocks[row])),
        ]);
}
