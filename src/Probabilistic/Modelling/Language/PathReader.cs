namespace Probabilistic.Modelling;

/// <summary>Draws for a particle to follow in order, in place of random ones.</summary>
internal sealed class PathReader(Trajectory path)
{
    private int next;

    /// <summary>Whether every draw has been used.</summary>
    public bool IsSpent => !SkipDerived();

    public PathReader Rewound()
    {
        next = 0;
        return this;
    }

    /// <summary>
    /// The value for the next draw. False if the path has another draw here, or none: such a path has no density.
    /// </summary>
    public bool TryNext(string name, out double value)
    {
        if (!SkipDerived() || path.Layout.Reports[next].Name != name)
        {
            value = 0;
            return false;
        }

        value = path.Values[next];
        next++;
        return true;
    }

    private bool SkipDerived()
    {
        while (next < path.Values.Length && path.Layout.Reports[next].Kind != ReportKind.Draw)
            next++;
        return next < path.Values.Length;
    }
}
