namespace Probabilistic.Modelling;

/// <summary>Values that are picked by an index which may differ from particle to particle.</summary>
internal sealed class IndexedValues
{
    // Up to so many choices between vectors are quicker than reading an array lane by lane.
    private const int FewValues = 8;

    private readonly Real[] values;
    private readonly Gather? gather;

    public IndexedValues(IEnumerable<Real> values)
    {
        this.values = [.. values.Select(value => value.Resolved)];
        if (this.values.Length > FewValues && Array.TrueForAll(this.values, value => value.IsPlain))
            gather = new Gather(Array.ConvertAll(this.values, value => value.Plain));
    }

    /// <param name="index">A whole number in range, or NaN, which is passed on. It must have no derivative.</param>
    public Real At(Real index)
    {
        if (index.Resolved is { IsPlain: true, Plain: var known })
            return double.IsNaN(known) ? known : values[(int)known];
        if (gather is not null)
            return gather.At(index);
        var comparable = Real.Apply(Operation.Finite, index);
        var chosen = values[0];
        for (var place = 1; place < values.Length; place++)
            chosen = If(comparable == place, values[place], chosen);
        return chosen + 0 * index;
    }

    private sealed class Gather(double[] numbers) : ArrayFunction(numbers)
    {
        public Real At(Real index) => Apply(index);

        // Derivatives try it between whole numbers, and then make no use of that.
        protected override double Evaluate(double argument) =>
            double.IsNaN(argument) ? argument : Numbers[(int)Math.Clamp(argument, 0, Numbers.Length - 1)];
    }
}
