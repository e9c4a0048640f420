using Probabilistic.Modelling;
using Probabilistic.Numerics;

namespace Probabilistic.Engine;

/// <summary>
/// A place where a slope jumps or bends as a number passes some bound: a comparison, a floor, or a table's point. Its
/// mode says between which bounds the number lies, and is held still during a step, so that the slope stays smooth.
/// </summary>
/// <param name="Argument">The number, on the system's graph.</param>
/// <param name="IsOnState">Whether it depends on the state, and not on the time alone.</param>
internal abstract record Switch(Real Argument, bool IsOnState)
{
    public abstract double ModeAt(double argument);

    public abstract Interval BoundsOf(double mode);

    /// <summary>The mode beyond the upper bound, for +1, or the lower one, for −1.</summary>
    public virtual double Next(double mode, int direction) => mode + direction;

    /// <summary>Its mode is the sign of a difference.</summary>
    public sealed record Comparison(Real Argument, bool IsOnState) : Switch(Argument, IsOnState)
    {
        public override double ModeAt(double argument) => double.IsNaN(argument) ? argument : Math.Sign(argument);

        public override Interval BoundsOf(double mode) =>
            new(mode < 0 ? double.NegativeInfinity : 0, mode > 0 ? double.PositiveInfinity : 0);

        public override double Next(double mode, int direction) => direction;
    }

    public sealed record Staircase(Real Argument, bool IsOnState) : Switch(Argument, IsOnState)
    {
        public override double ModeAt(double argument) => Math.Floor(argument);

        public override Interval BoundsOf(double mode) => new(mode, mode + 1);
    }

    public sealed record Table(Real Argument, bool IsOnState, Knots Knots) : Switch(Argument, IsOnState)
    {
        public override double ModeAt(double argument) => Knots.PointAt(argument);

        public override Interval BoundsOf(double mode) =>
            double.IsNaN(mode) ? new(mode, mode) : Knots.SpanOf((int)mode);

        public override double Next(double mode, int direction) =>
            mode + direction is >= 0 and var next && next < Knots.Count
                ? next
                : ModeAt(direction * double.PositiveInfinity);
    }

    /// <summary>
    /// The slopes on both sides of a bound push the state onto it, so it slides along it, as with dry friction or a
    /// thermostat. The argument is the share of the upper side in the slope (Filippov 1988), and the mode is the lower one.
    /// </summary>
    public sealed record Sliding(Real Argument, Switch Surface) : Switch(Argument, IsOnState: true)
    {
        public override double ModeAt(double argument) =>
            throw new InvalidOperationException("Sliding is entered and left.");

        public override Interval BoundsOf(double mode) => new(0, 1);

        public override double Next(double mode, int direction) => direction > 0 ? Surface.Next(mode, 1) : mode;
    }
}
