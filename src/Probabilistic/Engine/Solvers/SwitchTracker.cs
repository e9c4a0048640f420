using Probabilistic.Modelling;
using Probabilistic.Numerics;

namespace Probabilistic.Engine;

/// <summary>
/// Keeps the modes of one solve. Steps close in on a switch's bound by Newton's method, and it is crossed once it is a
/// moment away: a time so short that the crossing's own correction leaves no error.
/// </summary>
internal sealed unsafe class SwitchTracker
{
    private readonly OdeProgram whole;
    private readonly OdePoint point;
    private readonly List<int> sliding = [];
    private Gauge[] now;
    private Gauge[] next;

    public SwitchTracker(OdeProgram program, OdePoint point)
    {
        (whole, Program, this.point) = (program, program, point);
        (now, next) = (new Gauge[Switches.Length], new Gauge[Switches.Length]);

        // An argument may depend on the modes before it.
        point.Modes.Fill(double.NaN);
        for (var hasChanged = true; hasChanged; )
        {
            Measure(point.State, now);
            hasChanged = false;
            foreach (var (index, each) in Switches.Index())
            {
                // A change at the very start belongs to this interval, so that its time has a derivative.
                var isArriving =
                    each is Switch.Comparison { IsOnState: false } && now[index] is { Value: 0, Rate: < 0 or > 0 };
                var mode = each.ModeAt(isArriving ? -now[index].Rate : now[index].Value);
                hasChanged |= !mode.Equals(point.Modes[index]);
                point.Modes[index] = mode;
            }
        }
    }

    /// <summary>That of the system in force, which differs while it slides.</summary>
    public OdeProgram Program { get; private set; }

    private Switch[] Switches => Program.System.Switches;

    /// <summary>The time to the nearest bound at the present rates, or less if an argument bends.</summary>
    public double Horizon(double moment)
    {
        var horizon = double.PositiveInfinity;
        for (var index = 0; index < now.Length; index++)
            horizon = double.MinNumber(
                horizon,
                Switches[index] is Switch.Sliding
                    ? Delay(index) + moment
                    : double.MinNumber(Delay(index), Straight(index))
            );
        return Math.Max(horizon, moment);
    }

    /// <summary>Crosses one switch that is due. False if none is.</summary>
    /// <param name="moment">How near in time a bound must be.</param>
    /// <param name="left">The time to the end of the interval, beyond which nothing is crossed.</param>
    public bool TryCross(double moment, double left)
    {
        for (var index = 0; index < now.Length; index++)
        {
            var (value, rate, _, _) = now[index];
            var (each, mode, delay) = (Switches[index], point.Modes[index], Delay(index));
            var direction = each switch
            {
                Switch.Sliding => value < 0 ? -1
                : value <= 1 ? 0
                : 1,
                _ when delay <= moment && delay < left => Math.Sign(rate),
                Switch.Table when rate == 0 && value == each.BoundsOf(mode).Max => 1,
                _ => 0,
            };
            if (direction == 0)
                continue;
            Cross(index, direction, moment);
            return true;
        }

        return false;
    }

    /// <summary>
    /// The share of a step to try instead, or 1 if it stands. It is 0 if a switch has been crossed where the step began.
    /// </summary>
    public double Review(double step, double moment)
    {
        var start = point.Time;
        point.Time += step;
        Measure(point.Trial, next);
        point.Time = start;

        var share = 1.0;
        for (var index = 0; index < now.Length; index++)
        {
            var bounds = Switches[index].BoundsOf(point.Modes[index]);
            var direction = next[index].Value > bounds.Max ? 1 : -1;
            var (before, after) = (Gap(bounds, direction, now[index]), Gap(bounds, direction, next[index]));
            var isTurning = direction * now[index].Rate < 0;
            if (!(after < Math.Min(before, 0) - 2 * moment * Math.Abs(next[index].Rate)))
                share = Math.Min(share, step <= moment || IsResolved(index, bounds, step) ? 1 : 0.5);
            else if (step > 2 * moment && (before > 0 || isTurning))
                share = Math.Min(share, isTurning ? 0.5 : Math.Clamp(before / (before - after), 0.01, 0.99));
            else if (!isTurning)
            {
                Cross(index, direction, moment);
                return 0;
            }
        }

        return share;
    }

    public void Accept() => (now, next) = (next, now);

    private static double Gap(Interval bounds, int direction, Gauge gauge) =>
        direction > 0 ? bounds.Max - gauge.Value : gauge.Value - bounds.Min;

    private static double Room(Interval bounds, Gauge gauge) => Math.Min(Gap(bounds, 1, gauge), Gap(bounds, -1, gauge));

    /// <summary>How long an argument keeps so near a straight line that it cannot pass a bound and come back.</summary>
    private double Straight(int index)
    {
        var gauge = now[index];
        if (gauge is { Bend: 0, Jerk: 0 })
            return double.PositiveInfinity;
        var room = Math.Max(Room(Switches[index].BoundsOf(point.Modes[index]), gauge), 0);
        var (rate, bend, jerk) = (Math.Abs(gauge.Rate), Math.Abs(gauge.Bend), Math.Abs(gauge.Jerk));
        return double.MinNumber(
            Math.Max(Math.Sqrt(room / bend), rate / bend),
            Math.Max(Math.Cbrt(3 * room / jerk), Math.Sqrt(3 * rate / jerk))
        );
    }

    /// <summary>No error of the state shows what an argument that follows the time alone does within a step.</summary>
    private bool IsResolved(int index, Interval bounds, double step)
    {
        var (from, to) = (now[index], next[index]);
        var allowed = Math.Max(Room(bounds, from), Room(bounds, to)) + 0.5 * Math.Abs(from.Rate * step);
        var bend = Math.Max(
            Math.Abs(to.Value - from.Value - from.Rate * step),
            Math.Abs(to.Rate - from.Rate) * step / 2
        );
        return Switches[index].IsOnState || !(bend > allowed);
    }

    /// <summary>Negative for a bound that has been passed, and infinite or NaN for none.</summary>
    private double Delay(int index)
    {
        var rate = now[index].Rate;
        var gap = Gap(Switches[index].BoundsOf(point.Modes[index]), rate > 0 ? 1 : -1, now[index]);
        return rate == 0 ? double.PositiveInfinity : gap / Math.Abs(rate);
    }

    private void Cross(int index, int direction, double moment)
    {
        var (from, each, mode) = (Program, Switches[index], point.Modes[index]);
        double[] before = [.. point.Modes];
        var delay = Delay(index) is var own && own <= moment ? own : 0;
        var bounds = each.BoundsOf(mode);
        point.Data[OdeInputs.BoundPlace] = direction > 0 ? bounds.Max : bounds.Min;

        var beyond = each.Next(mode, direction);
        if (sliding.Remove(index))
            Program = sliding.Aggregate(whole, (program, other) => program.SlidingOn(other));
        Enter(index, beyond, delay, moment);
        if (each is not Switch.Sliding && each.IsOnState && direction * now[index].Rate < 0)
            TurnBack(index, beyond, direction, delay, moment);
        if (each is Switch.Sliding)
            return;

        point.Modes.CopyTo(point.NextModes);
        before.CopyTo(point.Modes);
        point.Advance(from.Crossing(index, Program), isCareful: true);
        point.Sweep();
        point.Accept(point.Results);
        point.NextModes.CopyTo(point.Modes);
        Measure(point.State, now);
    }

    /// <summary>The far side pushes the state back. It slides if the near side does too.</summary>
    private void TurnBack(int index, double beyond, int direction, double delay, double moment)
    {
        var near = Switches[index].Next(beyond, -direction);
        Enter(index, near, delay, moment);
        if (!(direction * now[index].Rate > 0))
            return;
        Enter(index, Math.Min(near, beyond), delay, moment);
        sliding.Add(index);
        Program = Program.SlidingOn(index);
    }

    /// <summary>Sets a mode, and then those of the switches whose arguments jump with it.</summary>
    private void Enter(int index, double mode, double delay, double moment)
    {
        point.Modes[index] = mode;
        for (var hasChanged = true; hasChanged; )
        {
            Measure(point.State, next);
            hasChanged = false;
            for (var other = index + 1; other < now.Length; other++)
            {
                if (Switches[other] is Switch.Sliding || next[other].Value.Equals(now[other].Value))
                    continue;
                point.Modes[other] = Switches[other]
                    .ModeAt(next[other].Value + next[other].Rate * (delay + moment / 2));
                hasChanged = true;
            }

            Accept();
        }
    }

    private void Measure(double* state, Gauge[] gauges)
    {
        point.Run(Program.Watch, state);
        for (var index = 0; index < gauges.Length; index++)
        {
            var own = point.Results + index;
            gauges[index] = new Gauge(*own, own[gauges.Length], own[2 * gauges.Length], own[3 * gauges.Length]);
        }
    }

    private readonly record struct Gauge(double Value, double Rate, double Bend, double Jerk);
}
