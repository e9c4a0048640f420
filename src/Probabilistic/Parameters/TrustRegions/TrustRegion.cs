using MathNet.Numerics.LinearAlgebra;
using Probabilistic.Numerics;

namespace Probabilistic.Parameters;

/// <summary>A step that was tried, and what it gained: −∞ where the model fails.</summary>
internal sealed record TrialStep(Vector<double> Step, Point? Point, double Gain, double Damping);

/// <summary>Finds how far from one point a quadratic model of the objective can be trusted.</summary>
internal sealed class TrustRegion
{
    private const double LeastDamping = DampedStep.LeastDamping;

    /// <summary>The factor by which the room to a bound may change in one step.</summary>
    private const double LongestReach = 10;

    private const int MostTrials = 60;

    private readonly SmoothObjective objective;
    private readonly BoxCoordinates box;
    private readonly Quadratic model;
    private readonly DampedStep steps;
    private readonly double logLikelihood;

    /// <summary>
    /// A gain that is lost in the rounding of the objective, or moves no estimate by 10⁻⁴ of its error.
    /// </summary>
    private readonly double negligible;

    public TrustRegion(SmoothObjective objective, BoxCoordinates box, Quadratic model, DampedStep steps)
    {
        this.objective = objective;
        this.box = box;
        this.model = model;
        this.steps = steps;
        logLikelihood = objective.At(box.Origin);
        negligible = Math.Max(1e-10, 1e-13 * Math.Abs(logLikelihood));
    }

    /// <summary>
    /// Whether the model promises nothing more however far one goes. A parameter that is orders of magnitude too near
    /// its bound gains nothing in one step, and still promises much.
    /// </summary>
    public bool IsAtMaximum() =>
        model.Gain(steps.Within(Limits(double.PositiveInfinity), LeastDamping)) < Math.Min(negligible, 1e-4);

    /// <summary>Where the step with the least damping leads, whatever it gains.</summary>
    public Point? Boldest() => box.At(steps.Within(Limits(LongestReach), LeastDamping));

    /// <summary>A step that gains, with the damping for the next one, or null if there is none.</summary>
    public TrialStep? Climb(double damping)
    {
        var boldest = steps.Within(Limits(LongestReach), LeastDamping);
        var most = model.Gain(boldest);
        if (most < 10 * negligible)
            return FollowGradient(boldest, damping);

        var (step, eased) = Promising(Math.Min(100 * negligible, most / 2), damping);
        var first = Try(step, eased);
        var trial = IsAcceptable(first) ? Lengthen(first, most) : Shorten(first);
        if (trial is null)
            return null;

        // Nielsen's rule: less damping after a gain that was well foretold, and more after a poor one.
        var change = Math.Max(1 - Math.Pow(2 * Agreement(trial) - 1, 3), 1.0 / 3);
        return trial with { Damping = Math.Max(trial.Damping * change, LeastDamping) };
    }

    /// <summary>
    /// The best step in one coordinate alone, if any gains twice as much as a joint step did. One parameter that is
    /// against a wall, or has a wild step, forces damping on all the others.
    /// </summary>
    public Point? MoveOne(double jointGain)
    {
        var limits = Limits(LongestReach);
        Vector<double> Alone(int index) =>
            box.Along(index, Math.Clamp(Move(index), limits[index].Min, limits[index].Max));
        double Promise(int index) =>
            0.5 * Math.Clamp(Move(index), limits[index].Min, limits[index].Max) * model.Gradient[index];

        Point? best = null;
        var toBeat = Math.Max(2 * jointGain, 10 * negligible);
        foreach (var index in Enumerable.Range(0, limits.Length).OrderByDescending(Promise))
        {
            for (var share = 1.0; share > 0.01 && share * Promise(index) > toBeat; share /= 4)
            {
                var trial = Try(share * Alone(index), 0);
                if (trial.Gain > toBeat)
                    (best, toBeat) = (trial.Point, trial.Gain);
            }
        }

        return best;
    }

    /// <summary>
    /// Finds the order of magnitude of the parameter that promises most, if that is bounded and has the wrong one.
    /// While an sd is far out, its gain would hide whatever harm a joint step did to the others.
    /// </summary>
    public Point? Rescale()
    {
        double Promise(int index) =>
            Math.Clamp(Move(index), -box.Below(index), box.Above(index)) * model.Gradient[index];
        var chosen = Enumerable.Range(0, model.Gradient.Count).MaxBy(Promise);
        if (!(Math.Abs(Move(chosen)) > 0.4 * box.Room(chosen)))
            return null;

        TrialStep Shifted(double shift) => Try(box.AlongUnconstrainedScale(chosen, shift), 0);

        // Only gains that matter are taken, so that the parameter does not sink far along a plateau.
        const double Worthwhile = 1;
        var reached = Math.Sign(Move(chosen)) * 1.0;
        var best = Shifted(reached);
        if (!(best.Gain > Worthwhile))
            return null;
        for (var stride = reached; Math.Abs(stride) >= 1; )
        {
            var further = Shifted(reached + stride);
            var gains = further.Gain > best.Gain + Worthwhile;
            if (gains)
                (best, reached) = (further, reached + stride);
            stride = gains ? 2 * stride : stride / 2;
        }

        return best.Point;
    }

    /// <summary>The Newton step in one coordinate alone.</summary>
    private double Move(int index) =>
        model.Curvature[index, index] > 0 ? model.Gradient[index] / model.Curvature[index, index] : 0;

    /// <summary>
    /// Where the objective cannot tell the promised gain from none, the gradient is believed. Short of the maximum that is a
    /// plateau, or a wall so high that rounding hides the step, which is lengthened until it shows.
    /// </summary>
    private TrialStep? FollowGradient(Vector<double> step, double damping)
    {
        var trial = Try(step, damping);
        if (!(trial.Gain > -negligible))
            return null;
        return IsAtMaximum() ? trial : Extend(trial, factor: 8, leastGain: -negligible);
    }

    private TrialStep Try(Vector<double> step, double damping)
    {
        var point = box.At(step);
        return new TrialStep(step, point, objective.At(point) - logLikelihood, damping);
    }

    private double Agreement(TrialStep trial) => trial.Gain / model.Gain(trial.Step);

    private bool IsAcceptable(TrialStep trial) => trial.Gain > 0 && Agreement(trial) > 1e-4;

    /// <summary>Eases the damping until the step promises a given gain.</summary>
    private (Vector<double> Step, double Damping) Promising(double gain, double damping)
    {
        var limits = Limits(LongestReach);
        var step = steps.Within(limits, damping);
        while (model.Gain(step) < gain && damping > LeastDamping)
        {
            damping = Math.Max(damping / 10, LeastDamping);
            step = steps.Within(limits, damping);
        }

        return (step, damping);
    }

    /// <summary>Halves a step, by damping it, until it gains or promises nothing.</summary>
    private TrialStep? Shorten(TrialStep trial)
    {
        var reach = LongestReach;
        for (var count = 0; count < MostTrials && model.Gain(trial.Step) > negligible; count++)
        {
            reach = Math.Max(Math.Sqrt(reach), 1.001);
            var limits = Limits(reach);

            // A step can be too long by many orders of magnitude, so each failure cuts deeper.
            var length = steps.Length(trial.Step) * Math.Pow(0.7, count + 1);
            var damping = 2 * trial.Damping;
            var step = steps.Within(limits, damping);
            while (steps.Length(step) > length && damping < 1e100)
            {
                damping *= Math.Max(3, steps.Length(step) / length);
                step = steps.Within(limits, damping);
            }

            trial = Try(step, damping);
            if (IsAcceptable(trial))
                return trial;
        }

        return null;
    }

    /// <summary>
    /// A pass costs less than a new model, so a step that did as well as foretold is tried with less damping. One that
    /// did much better, as on the side of an exponential, is doubled.
    /// </summary>
    private TrialStep Lengthen(TrialStep trial, double most)
    {
        while (Agreement(trial) > 0.9 && most > 1.5 * model.Gain(trial.Step) && trial.Damping > LeastDamping)
        {
            var (step, damping) = Promising(1.5 * model.Gain(trial.Step), trial.Damping / 3);
            var bolder = Try(step, damping);
            if (!(bolder.Gain > trial.Gain))
                return trial;
            trial = bolder;
        }

        return Agreement(trial) < 1.25 ? trial : Extend(trial, factor: 2, leastGain: negligible);
    }

    /// <summary>Multiplies a step, within the limits, for as long as that gains.</summary>
    private TrialStep Extend(TrialStep trial, double factor, double leastGain)
    {
        var limits = Limits(LongestReach);
        for (var count = 0; count < MostTrials; count++)
        {
            var step = trial.Step.MapIndexed(
                (index, move) => Math.Clamp(factor * move, limits[index].Min, limits[index].Max)
            );
            if (step.Equals(trial.Step))
                break;
            var longer = Try(step, trial.Damping);
            if (!(longer.Gain > trial.Gain + leastGain))
                break;
            trial = longer;
        }

        return trial;
    }

    private Interval[] Limits(double reach) => [.. model.Gradient.Select((_, index) => Limit(index, reach))];

    /// <summary>A parameter goes no nearer to a bound once the whole way there would make no difference.</summary>
    private Interval Limit(int index, double reach)
    {
        double Toward(double room, double behind)
        {
            if (double.IsInfinity(room))
                return (reach - 1) * behind;
            var effect = room * (Math.Abs(model.Gradient[index]) + room * model.Curvature[index, index]);
            var hasArrived = effect < 0.01 * negligible || box.IsAtPrecision(index);
            return hasArrived && room <= behind ? 0 : Math.Min((1 - 1 / reach) * room, (reach - 1) * behind);
        }

        return new Interval(-Toward(box.Below(index), box.Above(index)), Toward(box.Above(index), box.Below(index)));
    }
}
