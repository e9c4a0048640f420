namespace Probabilistic.Engine;

/// <summary>The arrays that a <see cref="ScalarRoutine"/> works on. It is handed a pointer to each.</summary>
internal enum Area
{
    /// <summary>Values that depend on the parameters, and are the same at every step.</summary>
    Fixed,
    State,

    /// <summary>Values that depend on the parameters, and differ from step to step.</summary>
    Varying,
    Data,

    /// <summary>In reverse mode, the derivatives of the answer in the function's outputs.</summary>
    Seeds,
    Results,
    Scratch,
    Constants,
}

/// <summary>An entry of an <see cref="Area"/>.</summary>
internal readonly unsafe record struct Place
{
    public const int Areas = 8;

    private readonly uint code;

    public Place(Area area, int index) => code = checked((uint)index * Areas + (uint)area);

    public Area Area => (Area)(code % Areas);

    public int Index => (int)(code / Areas);

    /// <summary>Its address, where each entry is <paramref name="width"/> numbers.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double* In(double** areas, nuint width = 1) => areas[code % Areas] + code / Areas * width;
}
