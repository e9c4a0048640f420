namespace Probabilistic.Tests.Programs;

/// <summary>The unit and the offset in which a <see cref="Law"/> is written, and which regime holds.</summary>
internal sealed record Frame(double Unit, double Offset, Truth IsSecond)
{
    public Real Plain(Regimes number) => number.IsFixed ? number.First : If(IsSecond, number.Second, number.First);

    public Real Length(Regimes number) => Unit * Plain(number);

    public Real Place(Regimes number) => Offset + Length(number);
}

/// <summary>A number in each of two regimes.</summary>
internal readonly record struct Regimes(double First, double Second)
{
    public static implicit operator Regimes(double value) => new(value, value);

    public bool IsFixed => First == Second;

    public double this[int regime] => regime == 0 ? First : Second;

    public override string ToString() => IsFixed ? $"{First}" : $"If(second, {Second}, {First})";
}

/// <summary>
/// A distribution with its forms, and what they mean by definition: sums and integrals of the innermost densities,
/// with no distribution function. Its own frame has unit 1 and offset 0, where all limits and steps are whole numbers.
/// </summary>
internal abstract record Law
{
    protected const double Infinity = double.PositiveInfinity;

    public abstract Distribution In(Frame frame);

    /// <summary>The chance of a value itself.</summary>
    public abstract double Atom(int regime, double value);

    public abstract double Density(int regime, double value);

    /// <summary>The chance of a value strictly between two others.</summary>
    public abstract double Between(int regime, double low, double high);

    public double Within(int regime, double low, double high) =>
        Between(regime, low, high) + Atom(regime, low) + Atom(regime, high);

    public sealed record Family(string Text, Func<Frame, Distribution> Make) : Law
    {
        private readonly Distribution[] own = [Make(new(1, 0, false)), Make(new(1, 0, true))];
        private readonly Dictionary<(int, double, double), double> known = [];

        public override Distribution In(Frame frame) => Make(frame);

        public override double Atom(int regime, double value) =>
            own[regime].IsDiscrete && double.IsInteger(value) ? Height(regime, value) : 0;

        public override double Density(int regime, double value) => own[regime].IsDiscrete ? 0 : Height(regime, value);

        public override double Between(int regime, double low, double high)
        {
            if (!known.TryGetValue((regime, low, high), out var chance))
                known[(regime, low, high)] = chance = own[regime].IsDiscrete
                    ? Sum(regime, low, high)
                    : Area(regime, low, high);
            return chance;
        }

        public override string ToString() => Text;

        private double Height(int regime, double value) => Math.Exp(own[regime].LogDensity(value).Value);

        /// <summary>No count that is written has a chance that matters beyond 400.</summary>
        private double Sum(int regime, double low, double high) =>
            Enumerable.Range(0, 400).Where(count => low < count && count < high).Sum(count => Height(regime, count));

        /// <summary>A density may have a corner at its centre.</summary>
        private double Area(int regime, double low, double high)
        {
            (low, high) = (Math.Max(low, own[regime].Minimum.Value), Math.Min(high, own[regime].Maximum.Value));
            if (low >= high)
                return 0;
            var centre = Math.Clamp(own[regime].Center.Value, low, high);
            return Outward(regime, centre, low) + Outward(regime, centre, high);
        }

        /// <summary>The trapezium rule, which converges geometrically in the distance's log or logit.</summary>
        private double Outward(int regime, double from, double to)
        {
            const double Step = 0.125;
            var (length, sum) = (Math.Abs(to - from), 0.0);
            for (var log = -60.0; log < 70 && length > 0; log += Step)
            {
                var rest = double.IsFinite(length) ? 1 / (1 + Math.Exp(log)) : 1;
                var distance = Math.Exp(log) * (double.IsFinite(length) ? length * rest : 1);
                if (rest > 1e-15)
                    sum += Step * distance * rest * Height(regime, from + Math.Sign(to - from) * distance);
            }

            return sum;
        }
    }

    public sealed record Truncated(Law Inner, Regimes Min, Regimes Max) : Law
    {
        public override Distribution In(Frame frame) => Inner.In(frame).Truncated(frame.Place(Min), frame.Place(Max));

        public override double Atom(int regime, double value) => Share(regime, value) * Inner.Atom(regime, value);

        public override double Density(int regime, double value) => Share(regime, value) * Inner.Density(regime, value);

        public override double Between(int regime, double low, double high) =>
            Inner.Between(regime, Math.Max(low, Min[regime]), Math.Min(high, Max[regime])) / Mass(regime)
            + Ends(regime, low, high, Min, Max);

        public override string ToString() => $"{Inner}.Truncated({Min}, {Max})";

        private double Mass(int regime) => Inner.Within(regime, Min[regime], Max[regime]);

        private double Share(int regime, double value) =>
            value < Min[regime] || value > Max[regime] ? 0 : 1 / Mass(regime);
    }

    public sealed record Censored(Law Inner, Regimes Min, Regimes Max) : Law
    {
        public override Distribution In(Frame frame) =>
            Min.IsFixed && Max.IsFixed
                ? Inner.In(frame).Censored(frame.Place(Min).Value, frame.Place(Max).Value)
                : Inner.In(frame).Censored(frame.Place(Min), frame.Place(Max));

        public override double Atom(int regime, double value) =>
            value < Min[regime] || value > Max[regime] || double.IsInfinity(value) ? 0
            : value == Min[regime] ? Inner.Within(regime, -Infinity, value)
            : value == Max[regime] ? Inner.Within(regime, value, Infinity)
            : Inner.Atom(regime, value);

        public override double Density(int regime, double value) =>
            value < Min[regime] || value > Max[regime] ? 0 : Inner.Density(regime, value);

        public override double Between(int regime, double low, double high) =>
            Inner.Between(regime, Math.Max(low, Min[regime]), Math.Min(high, Max[regime]))
            + Ends(regime, low, high, Min, Max);

        public override string ToString() => $"{Inner}.Censored({Min}, {Max})";
    }

    public sealed record Rounded(Law Inner) : Law
    {
        public override Distribution In(Frame frame) => Inner.In(frame).Rounded(frame.Unit);

        public override double Atom(int regime, double value) =>
            double.IsInteger(value) ? Inner.Between(regime, value - 0.5, value + 0.5) : 0;

        public override double Density(int regime, double value) => 0;

        public override double Between(int regime, double low, double high) =>
            Inner.Between(regime, Math.Floor(low) + 0.5, Math.Ceiling(high) - 0.5);

        public override string ToString() => $"{Inner}.Rounded(1)";
    }

    /// <summary>With no other part, it is zero-inflated.</summary>
    public sealed record Mixed(Law Inner, Regimes Weight, Law? Other) : Law
    {
        public override Distribution In(Frame frame) =>
            Other is null
                ? Inner.In(frame).ZeroInflated(frame.Plain(Weight))
                : Dsl.Mixture((1 - frame.Plain(Weight), Inner.In(frame)), (frame.Plain(Weight), Other.In(frame)));

        public override double Atom(int regime, double value) =>
            Mean(regime, law => law.Atom(regime, value), value == 0);

        public override double Density(int regime, double value) =>
            Mean(regime, law => law.Density(regime, value), false);

        public override double Between(int regime, double low, double high) =>
            Mean(regime, law => law.Between(regime, low, high), low < 0 && high > 0);

        public override string ToString() =>
            Other is null ? $"{Inner}.ZeroInflated({Weight})" : $"Mixture((rest, {Inner}), ({Weight}, {Other}))";

        private double Mean(int regime, Func<Law, double> figure, bool holdsZero) =>
            (1 - Weight[regime]) * figure(Inner)
            + Weight[regime] * (Other is null ? (holdsZero ? 1 : 0) : figure(Other));
    }

    private double Ends(int regime, double low, double high, params Regimes[] limits) =>
        limits.Where(limit => low < limit[regime] && limit[regime] < high).Sum(limit => Atom(regime, limit[regime]));
}
