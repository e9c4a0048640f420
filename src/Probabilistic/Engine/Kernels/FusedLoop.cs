using System.Reflection;
using System.Reflection.Emit;
using Probabilistic.Modelling;
using Probabilistic.Numerics;

namespace Probabilistic.Engine;

/// <summary>
/// Compiles a run of <see cref="Elementwise"/> instructions to one loop, in which values stay in registers.
/// </summary>
internal static unsafe class FusedLoop
{
    private static readonly Type Vector = Lanes.Widest;
    private static readonly Dictionary<string, MethodInfo> Forms = typeof(Elementwise)
        .GetMethods(BindingFlags.Public | BindingFlags.Static)
        .ToDictionary(form => form.Name);

    public delegate void Body(double* workspace, nint count);

    public static bool Admits(Operation operation) => Forms.ContainsKey(operation.ToString());

    public static Body Compile(ReadOnlySpan<Instruction> run)
    {
        // A delegate is quickest when it has a target, so the first argument is one that nothing reads.
        var method = new DynamicMethod(
            "Fused loop",
            null,
            [typeof(object), typeof(double*), typeof(nint)],
            typeof(FusedLoop).Module,
            skipVisibility: true
        );
        var code = method.GetILGenerator();
        var lane = code.DeclareLocal(typeof(nint));
        var top = code.DefineLabel();
        Dictionary<int, LocalBuilder> written = [];

        void Address(int place, bool isColumn)
        {
            code.Emit(OpCodes.Ldarg_1);
            if (isColumn)
            {
                code.Emit(OpCodes.Ldloc, lane);
                code.Emit(OpCodes.Ldc_I4_3);
                code.Emit(OpCodes.Shl);
                code.Emit(OpCodes.Add);
            }

            code.Emit(OpCodes.Ldc_I4, place * sizeof(double));
            code.Emit(OpCodes.Add);
        }

        void Load(int place, int mask)
        {
            if (written.TryGetValue(place, out var value))
            {
                code.Emit(OpCodes.Ldloc, value);
                return;
            }

            Address(place, mask != 0);
            code.Emit(OpCodes.Ldobj, Vector);
        }

        code.MarkLabel(top);
        foreach (var instruction in run)
        {
            var arity = instruction.Operation.Arity();
            Load(instruction.First, instruction.FirstMask);
            if (arity > 1)
                Load(instruction.Second, instruction.SecondMask);
            if (arity > 2)
                Load(instruction.Third, instruction.ThirdMask);
            code.Emit(OpCodes.Call, Forms[instruction.Operation.ToString()].MakeGenericMethod(Vector));
            code.Emit(OpCodes.Stloc, written[instruction.Result] = code.DeclareLocal(Vector));
        }

        // Columns are reused, so only a few hold anything at the end.
        foreach (var (place, value) in written)
        {
            Address(place, isColumn: true);
            code.Emit(OpCodes.Ldloc, value);
            code.Emit(OpCodes.Stobj, Vector);
        }

        code.Emit(OpCodes.Ldloc, lane);
        code.Emit(OpCodes.Ldc_I4, Lanes.Width);
        code.Emit(OpCodes.Add);
        code.Emit(OpCodes.Dup);
        code.Emit(OpCodes.Stloc, lane);
        code.Emit(OpCodes.Ldarg_2);
        code.Emit(OpCodes.Blt, top);
        code.Emit(OpCodes.Ret);
        return method.CreateDelegate<Body>(method);
    }
}
